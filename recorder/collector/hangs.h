/* Finds threads that really deadlock.
 *
 * A thread is stuck if it has waited for a while, without a time-out, for a thread that is stuck
 * itself or that ended holding the lock. A wait on a condition counts as one for its mutex, since
 * it cannot return without that. Where there is no such cycle, a process may still have come to a
 * standstill. */
#ifndef SNARL_RECORDER_COLLECTOR_HANGS_H
#define SNARL_RECORDER_COLLECTOR_HANGS_H

#include "recorder/collector/census.h"
#include "support/text.h"

/* A process with a deadlock that was not returned before, or NULL. Adds a line to `story` for each
 * of the first few threads in it. `threads` are all threads, by number. */
struct process *find_hung_process(struct watch *watch, struct thread *const *threads,
                                  const struct trace_symbols *symbols, struct text *story);

#endif
