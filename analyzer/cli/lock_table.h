/* The lock profile of `snarl info --locks`. */
#ifndef SNARL_CLI_LOCK_TABLE_H
#define SNARL_CLI_LOCK_TABLE_H

#include "analyzer/model/report.h"
#include "traceformat/reader.h"

/* Replays the trace from its start. The result belongs to `owner`, or is NULL on failure. */
const struct lock_report *read_lock_usage(struct report *owner, struct trace_reader *reader,
                                          struct error *error);

void print_lock_table(const struct lock_report *usage);

#endif
