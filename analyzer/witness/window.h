/* Keeps the stretches of a pass in which searches want to reorder events. */
#ifndef SNARL_WITNESS_WINDOW_H
#define SNARL_WITNESS_WINDOW_H

#include "analyzer/witness/timeline.h"

/* An access to a shared variable, or an event that ends a segment. */
struct logged_event {
    uint32_t thread, number;
    uint32_t previous; /* the number of the last such event of its thread */
    uint32_t id;
    uint8_t kind, flags;
    bool may_be_let_go;
};

struct window {
    const struct logged_event *events;
    size_t count;
    const uint32_t *last_seen; /* by thread: the number of its last such event so far */
};

struct window_request {
    size_t search;
    uint32_t start;                    /* the order of its first section; 0 for the trace's start */
    size_t first_awaited, end_awaited; /* it is whole once these of `awaited` have come */
    size_t position;                   /* of its first event, among all that were logged */
};

/* Set the first two; the rest starts zeroed. */
struct windows {
    /* The window is NULL if it grew too long. Returns false to end the pass. */
    bool (*deliver)(void *context, size_t search, const struct window *window);
    void *context;

    const struct trace_symbols *symbols;
    VECTOR(struct window_request) requests, active;
    VECTOR(struct event_ref) awaited;
    size_t opened; /* of the requests */
    VECTOR(uint32_t) last_seen;
    VECTOR(struct logged_event) log;
    size_t dropped; /* from the front of the log */
    uint32_t acquires;
};

/* Asks for a window up to all events given to windows_await() since the last request. */
void windows_request(struct windows *windows, size_t search, uint32_t start);
void windows_await(struct windows *windows, struct event_ref event);

/* The pass must deliver the shared variables of all shards. */
void windows_begin(struct windows *windows, const struct program *program);
/* As an engine's consume(). */
bool windows_consume(struct windows *windows, const struct event *events, size_t count);
/* Delivers those that reach the end of the trace. */
void windows_end(struct windows *windows);

void windows_free(struct windows *windows);

#endif
