/* Reads a trace of any form as a stream of events, as often as needed.
 *
 * The form (.snarl, STD, RapidBin or YAML, each perhaps zstd-compressed) is told by content.
 * Every event that is handed out has been checked: its kind is known, its site, strings, module
 * and name indexes exist, its addresses and sizes are within the limits, and no thread it
 * mentions skips a number. */
#ifndef SNARL_TRACEFORMAT_READER_H
#define SNARL_TRACEFORMAT_READER_H

#include "support/error.h"
#include "traceformat/growth.h"
#include "traceformat/symbols.h"

struct trace_reader;

/* "-" is standard input. Up to `jobs` threads decode; the events are the same for any number. */
struct trace_reader *trace_reader_open(const char *path, unsigned jobs, struct error *error);

/* Likewise, for a .snarl file that has its header and is still being written. Reading waits for the
 * writer, and gives the events of the finished file. The caller keeps the pipe `growth`. */
struct trace_reader *trace_reader_follow(const char *path, int growth, unsigned jobs,
                                         struct error *error);

/* Reads a copy of the bytes, which may be of any form. `name` stands for the file's. */
struct trace_reader *trace_reader_from_bytes(const char *name, const void *bytes, size_t length,
                                             struct error *error);

/* Likewise, for a scenario or an STD trace in a string. */
struct trace_reader *trace_reader_from_text(const char *name, const char *text,
                                            struct error *error);

/* Hands out `events` as they are, unchecked. Both they and `symbols` must outlive the reader. */
struct trace_reader *trace_reader_from_memory(const struct trace_event *events, size_t count,
                                              const struct trace_symbols *symbols,
                                              uint32_t properties);

void trace_reader_close(struct trace_reader *reader);

/* Fails on malformed text and on input errors. A .snarl trace that is cut or damaged after its
 * header does not fail: it ends early, and trace_reader_damage() says why. */
bool trace_reader_next(struct trace_reader *reader, struct trace_batch *batch, struct error *error);

/* Starts again, at any point. The same events follow, and the symbols keep their numbers. */
void trace_reader_rewind(struct trace_reader *reader);

/* "snarl", "std", "rapidbin", "scenario" or "memory". */
const char *trace_reader_form(const struct trace_reader *reader);

uint32_t trace_reader_properties(const struct trace_reader *reader);

/* The address stays the same. The tables grow only inside trace_reader_next(). */
const struct trace_symbols *trace_reader_symbols(const struct trace_reader *reader);

/* File, place and cause if the trace has ended early; else NULL. */
const char *trace_reader_damage(const struct trace_reader *reader);

/* Flaws that were read past, each with its place; NULL after the last. */
const char *trace_reader_warning(const struct trace_reader *reader, size_t index);

/* Whether the writer was still at work when the reader last looked. */
bool trace_reader_is_following(const struct trace_reader *reader);

/* How much of the input this pass has read, from 0 to 1; negative if that is unknown. */
double trace_reader_progress(const struct trace_reader *reader);

#endif
