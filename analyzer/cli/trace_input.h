/* The trace that `info`, `dump` and `convert` read. */
#ifndef SNARL_CLI_TRACE_INPUT_H
#define SNARL_CLI_TRACE_INPUT_H

#include "analyzer/cli/command.h"
#include "traceformat/reader.h"

/* The command's one operand, or the default trace. NULL if it has more. */
const char *only_trace(const struct arguments *arguments, struct error *error);

struct trace_reader *open_trace(const char *path, struct error *error);

/* Prints the reader's warnings, closes it, and returns the exit status. A damaged trace is an
 * error even if `succeeded`. */
int close_trace(struct trace_reader *reader, bool succeeded, struct error *error);

#endif
