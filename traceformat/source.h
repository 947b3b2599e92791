/* What stands behind reader.h: one source of events per form of trace. */
#ifndef SNARL_TRACEFORMAT_SOURCE_H
#define SNARL_TRACEFORMAT_SOURCE_H

#include "support/error.h"
#include "traceformat/input.h"
#include "traceformat/symbols.h"

/* The first member of each source's own state. */
struct source {
    bool (*next)(struct source *source, struct trace_batch *batch, struct error *error);
    void (*rewind)(struct source *source); /* NULL if it can be read only once */
    void (*close)(struct source *source);
    double progress;
    bool is_following;
};

struct trace_reader {
    const char *form;
    struct input *input;
    struct source *source;
    uint32_t properties;
    struct trace_symbols symbols;
    const struct trace_symbols *borrowed_symbols; /* these count instead, if set */
    char *damage;
    VECTOR(char *) warnings;
};

/* These read `reader->input` and fill in the reader. They return NULL on failure. */
struct source *native_open(struct trace_reader *reader, int growth, unsigned jobs,
                           struct error *error);
struct source *std_open(struct trace_reader *reader);
struct source *rapidbin_open(struct trace_reader *reader);
struct source *scenario_open(struct trace_reader *reader, struct error *error);

/* Whether the input starts as a file of that form does. */
bool native_recognizes(const struct input *input);
bool rapidbin_recognizes(const struct input *input);

/* Takes over a source that cannot rewind, and keeps its events in a temporary file. */
struct source *spool_open(struct source *inner, const struct input *input);

/* Takes over a reader of a form other than .snarl, and runs it ahead in a thread. */
struct trace_reader *prefetch_open(struct trace_reader *inner);

#endif
