/* The lock profile of `snarl info --locks`. */
#ifndef SNARL_CLI_LOCK_TABLE_H
#define SNARL_CLI_LOCK_TABLE_H

#include "traceformat/reader.h"

#include <jansson.h>

/* Replays the trace from its start. The result is that of lock_report(), or NULL on failure. */
json_t *read_lock_usage(struct trace_reader *reader, struct error *error);

void print_lock_table(const json_t *usage);

#endif
