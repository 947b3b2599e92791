/* What the parts of the scenario reader share. Failures go to the document's error. */
#ifndef SNARL_TRACEFORMAT_SCENARIO_SCENARIO_H
#define SNARL_TRACEFORMAT_SCENARIO_SCENARIO_H

#include "traceformat/document.h"
#include "traceformat/kinds.h"
#include "traceformat/source.h"

/* Words are split at white space; a comma ends an operation. */
struct words {
    const char *rest;
    struct slice word; /* the current one, without its quotes */
    bool quoted;
    bool ended; /* there is no current one: the operation is over */
};

struct scenario_thread {
    VECTOR(uint64_t) held; /* locks, the latest last */
    uint32_t joined_at;    /* a line, or 0 */
};

struct scenario_lock {
    uint32_t owner, depth, readers;
};

struct scenario {
    struct source source;
    struct trace_reader *reader;
    struct document document;
    bool in_mapping, ended;
    struct name_table names;
    size_t listed_sites;
    VECTOR(struct trace_event) events; /* the batch */
    struct text actor, scratch;

    struct map types[TRACE_NAME_CLASS_COUNT]; /* what was said of each lock and object */
    struct map places;                        /* sites, by the hash of frame and caller */

    uint32_t thread_count;
    VECTOR(struct scenario_thread) threads;
    VECTOR(struct scenario_lock) locks; /* of a scenario with names */
    bool has_processes;
};

static inline bool scenario_is_named(const struct scenario *scenario) {
    return (scenario->reader->properties & TRACE_NAMED) != 0;
}

/* Moves to the next word. Fails on a quote that is not closed. */
bool words_advance(struct scenario *scenario, struct words *words);
/* Moves to a word that must be there, since `after` needs `what`. */
bool words_require(struct scenario *scenario, struct words *words, const char *after,
                   const char *what);
bool words_at(const struct words *words, const char *keyword);
bool words_at_place(const struct words *words);
/* The current word without its escapes, valid until the next call. */
struct slice words_text(struct scenario *scenario, const struct words *words);

/* Adds the events of the operation at the current word, up to its place or its end. */
bool read_operation(struct scenario *scenario, struct words *words, uint32_t thread);

/* Reads the rest of an operation as a place. */
bool read_place(struct scenario *scenario, struct words *words, uint32_t *site);
/* The site that stands for the current line of the scenario. */
uint32_t line_site(struct scenario *scenario, uint32_t flags);

/* Adds an event to the batch, unless it is invalid or no run could have it. */
bool scenario_add(struct scenario *scenario, struct trace_event event);

#endif
