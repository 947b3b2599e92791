/* A YAML document as a stream of libyaml's events, with errors that name the line. Aliases and
 * %TAG directives are refused. */
#ifndef SNARL_TRACEFORMAT_DOCUMENT_H
#define SNARL_TRACEFORMAT_DOCUMENT_H

#include "traceformat/input.h"
#include "traceformat/names.h"

#include <yaml.h>

struct document {
    struct input *input;
    const char *before_line; /* in errors, between the input's name and the line's number */
    struct error *error;     /* where failures go; kept by the user */
    yaml_parser_t parser;
    yaml_event_t event;  /* the current one */
    size_t event_offset; /* how much libyaml had read before it */
    bool read_failed;
};

/* The document must not move afterwards. */
void document_init(struct document *document, struct input *input, const char *before_line,
                   struct error *error);
void document_free(struct document *document);

bool document_advance(struct document *document);
/* Advances to the first value, or to the end of a stream without one. */
bool document_start(struct document *document);

static inline bool document_at(const struct document *document, yaml_event_type_t type) {
    return document->event.type == type;
}

/* Fails with "expected WHAT" unless the current event has this type. */
bool document_expect(struct document *document, yaml_event_type_t type, const char *what);

/* Whether a scalar with neither quotes nor a tag is null, which libyaml leaves to its users. */
bool spells_null(const char *plain);
/* Whether the current scalar is YAML's null. */
bool document_at_null(const struct document *document);
/* The current scalar, which ends in a NUL. Null is empty. */
struct slice document_scalar(const struct document *document);

uint32_t document_line(const struct document *document);

/* Puts the file and the line before the message. Always false. */
bool document_fail_at(const struct document *document, size_t line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define document_fail(document, ...)                                                               \
    document_fail_at(document, document_line(document), __VA_ARGS__)

#endif
