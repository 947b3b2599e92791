/* A process in which every thread sleeps until another one of them acts. This covers the waits that
 * have no owner to follow: conditions, semaphores, barriers, raw futexes, its own pipes.
 *
 * A signal handler could end such a wait, and whether one is meant to cannot be known beforehand.
 * So with handlers a standstill is only kept, for endings.c to judge when the process ends. */
#ifndef SNARL_RECORDER_COLLECTOR_STANDSTILL_H
#define SNARL_RECORDER_COLLECTOR_STANDSTILL_H

#include "recorder/collector/translate.h"

/* Call a few times a second, for each process that runs. Returns whether the process must tell
 * if it goes on. */
bool standstill_update(struct translator *translator, struct process *process, uint64_t now);

/* Whether the process has stood for long, and nothing is left that could wake it. Its handlers
 * have had their turn after a SIGTERM; `termination` is when that came, or 0. */
bool standstill_is_final(const struct process *process, uint64_t termination, uint64_t now);

#endif
