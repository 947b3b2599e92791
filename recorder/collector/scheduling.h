/* The collector's part in a run whose order the scheduler decides. */
#ifndef SNARL_RECORDER_COLLECTOR_SCHEDULING_H
#define SNARL_RECORDER_COLLECTOR_SCHEDULING_H

#include "recorder/collector/options.h"

#include <sys/types.h>

/* Before the program starts. Completes `options` by the plan of the run, if it has one. */
bool scheduling_open(struct options *options, struct error *error);

/* Whether a process waits for a debugger now. */
bool scheduling_has_paused(void);

/* Steering may leave a program hung in a way that no watch sees. Once its overtime is up, this
 * pauses it, or else returns true once: it is to be ended. */
bool scheduling_is_overdue(uint64_t microseconds);

/* Leaves a deadlocked process stopped for a debugger. */
void scheduling_pause(pid_t pid);

#endif
