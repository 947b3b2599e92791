/* Turns the plain bytes of an event chunk back into checked events. */
#ifndef SNARL_TRACEFORMAT_NATIVE_DECODER_H
#define SNARL_TRACEFORMAT_NATIVE_DECODER_H

#include "traceformat/bounds.h"
#include "traceformat/bytes.h"
#include "traceformat/native/model.h"

enum { DECODER_BATCH = 1024 };

/* A zeroed one is ready for decoder_start(). */
struct decoder {
    const char *flaw;           /* why it has stopped early, or NULL */
    struct trace_bounds bounds; /* what the chunk says exists; `threads` counts on */
    uint32_t threads_before;
    size_t events_left;

    const uint8_t *tokens;
    uint32_t thread;
    number_column keys, columns[COLUMN_COUNT];
    const uint64_t *next[COLUMN_COUNT];
    struct decoder_shape *shapes;
    struct history histories[HISTORY_COUNT];
};

/* The bytes must stay until the last decoder_next(). */
void decoder_start(struct decoder *decoder, const uint8_t *bytes, size_t length, bool named);

/* Decodes up to DECODER_BATCH events. Returns 0 at the end, and after a flaw. */
size_t decoder_next(struct decoder *decoder, struct trace_event *events);

void decoder_free(struct decoder *decoder);

#endif
