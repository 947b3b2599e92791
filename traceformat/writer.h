/* Writes a .snarl trace, in chunks that can each be read without the ones after it. */
#ifndef SNARL_TRACEFORMAT_WRITER_H
#define SNARL_TRACEFORMAT_WRITER_H

#include "support/error.h"
#include "traceformat/symbols.h"

struct trace_writer;

/* The caller keeps `descriptor` and `symbols`, and may add to the symbols at any time: what is new
 * is written before the events that use it. `name` is for messages. */
struct trace_writer *trace_writer_open(int descriptor, const char *name, uint32_t properties,
                                       const struct trace_symbols *symbols, struct error *error);

/* Until the file has this size, events are hardly compressed. It is a trace like any other. */
void trace_writer_defer_compression(struct trace_writer *writer, uint64_t size);

/* The events must be valid as reader.h describes. After a failure every later call fails too. */
bool trace_writer_add(struct trace_writer *writer, const struct trace_event *events, size_t count,
                      struct error *error);

/* Writes out all that was added. */
bool trace_writer_flush(struct trace_writer *writer, struct error *error);

/* Flushes, and marks the trace as whole. Without this it reads as cut short. */
bool trace_writer_finish(struct trace_writer *writer, struct error *error);

/* Bytes written so far. */
uint64_t trace_writer_size(const struct trace_writer *writer);

void trace_writer_free(struct trace_writer *writer);

#endif
