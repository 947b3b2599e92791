/* Finds threads that really deadlock, while the program runs.
 *
 * Only waits without a time-out that have lasted a while go into the wait-for graph. A wait on a
 * condition counts as one for its mutex, since it cannot return without that. Where nobody is stuck
 * in the graph, a process may still have come to a standstill. */
#ifndef SNARL_RECORDER_COLLECTOR_HANGS_H
#define SNARL_RECORDER_COLLECTOR_HANGS_H

#include "recorder/collector/watch.h"
#include "support/text.h"
#include "traceformat/symbols.h"

/* A process with a deadlock that was not returned before, or NULL. Adds a line to `message` for
 * each of the first few threads in it. `threads` are all threads, by number. */
struct process *find_hung_process(struct watch *watch, struct thread *const *threads,
                                  const struct trace_symbols *symbols, struct text *message);

/* Adds such lines for a process that standstill.h has found to stand. */
void tell_standstill(const struct process *process, const struct trace_symbols *symbols,
                     struct text *message);

#endif
