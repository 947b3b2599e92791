/* The trace that is being written. After a failure, events are taken and thrown away. */
#ifndef SNARL_RECORDER_COLLECTOR_STREAM_H
#define SNARL_RECORDER_COLLECTOR_STREAM_H

#include "recorder/collector/folding.h"
#include "support/locked_file.h"
#include "traceformat/writer.h"

enum { STREAM_BATCH = 512 };

struct stream {
    struct trace_symbols symbols;
    struct trace_event batch[STREAM_BATCH];
    size_t count; /* always below STREAM_BATCH */

    const char *path;
    struct locked_file file;
    struct trace_writer *writer;
    int growth; /* a pipe, or NO_GROWTH */
    struct folding folding;
    uint64_t size_limit; /* 0 for none */
    uint64_t unwritten;  /* events that the writer holds back */
    bool is_full;        /* the limit leaves room only for the closing events */
    bool has_failed;
    struct error error; /* of the failure */
};

/* Takes over the file, but leaves what it holds. */
void stream_init(struct stream *stream, struct locked_file file, const char *path,
                 uint64_t size_limit);

/* Takes over the pipe of growth.h, and keeps it from the program. */
void stream_announce_to(struct stream *stream, int growth);

/* Empties the file and starts the trace. */
void stream_begin(struct stream *stream);

/* Leaves the start of a trace that has begun uncompressed, where there is room to spare. */
void stream_trade_space_for_time(struct stream *stream);

/* Hands the batch to the writer. */
void stream_pass_batch(struct stream *stream);

/* Puts all events so far into the file. */
void stream_flush(struct stream *stream);

/* Ends a trace that has begun, and lets its follower go on. */
void stream_end(struct stream *stream);

/* Leaves things as they were if the trace has not begun. */
void stream_close(struct stream *stream);

static inline void stream_add(struct stream *stream, struct trace_event event) {
    stream->batch[stream->count++] = event;
    if (stream->count == STREAM_BATCH)
        stream_pass_batch(stream);
}

static inline bool stream_wants_more(const struct stream *stream) {
    return !stream->is_full && !stream->has_failed;
}

/* Adds a TRACE_LOST or TRACE_LIMIT. */
void stream_add_notice(struct stream *stream, enum trace_kind kind, uint64_t count,
                       const char *text);

#endif
