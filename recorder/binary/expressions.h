/* Finds on a source line the expressions that reach memory through a pointer, such as
 * `conn->stats.hits`, and the pointer that is given a new block. It knows only a variable followed
 * by members and indices, and takes their meaning from the debug information. */
#ifndef SNARL_BINARY_EXPRESSIONS_H
#define SNARL_BINARY_EXPRESSIONS_H

#include "recorder/binary/scopes.h"
#include "recorder/binary/source_text.h"

/* Adds them to the trace, unless it has that line. */
void add_expressions(struct scopes *scopes, struct scope scope, struct trace_line line,
                     const struct source_line *source);

#endif
