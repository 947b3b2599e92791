/* The traces that a command line names. */
#ifndef SNARL_CLI_TRACE_LIST_H
#define SNARL_CLI_TRACE_LIST_H

#include "analyzer/cli/command.h"

typedef VECTOR(char *) trace_list;

/* The operands, or the default trace. A directory stands for the traces in and below it, known by
 * their extensions and sorted by name. A file that is named twice counts once. */
bool trace_list_gather(trace_list *traces, const struct arguments *arguments, struct error *error);
void trace_list_free(trace_list *traces);

#endif
