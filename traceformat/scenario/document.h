/* A YAML document as a stream of libyaml's events, with errors that name the line. */
#ifndef SNARL_TRACEFORMAT_SCENARIO_DOCUMENT_H
#define SNARL_TRACEFORMAT_SCENARIO_DOCUMENT_H

#include "traceformat/input.h"
#include "traceformat/names.h"

#include <yaml.h>

struct document {
    struct input *input;
    struct error *error; /* where failures go; kept by the user */
    yaml_parser_t parser;
    yaml_event_t event;  /* the current one */
    size_t event_offset; /* how much libyaml had read before it */
    bool read_failed;
};

/* The document must not move afterwards. */
void document_init(struct document *document, struct input *input);
void document_free(struct document *document);

bool document_advance(struct document *document);

static inline bool document_at(const struct document *document, yaml_event_type_t type) {
    return document->event.type == type;
}

/* Fails with "expected WHAT" unless the current event has this type. */
bool document_expect(struct document *document, yaml_event_type_t type, const char *what);

/* Whether the current scalar is YAML's null. */
bool document_at_null(const struct document *document);
/* The current scalar, which ends in a NUL. Null is empty. */
struct slice document_scalar(const struct document *document);

uint32_t document_line(const struct document *document);

/* Puts the file and the line before the message. Always false. */
bool document_fail(const struct document *document, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
