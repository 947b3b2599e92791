/* Holds a process at the start of exit() for as long as its other threads can still run, within
 * bounds. The shim's side is posix/endings.c. */
#ifndef SNARL_RECORDER_COLLECTOR_LINGER_H
#define SNARL_RECORDER_COLLECTOR_LINGER_H

#include "recorder/collector/threads.h"
#include "recorder/protocol/shared_memory.h"

/* Call after each round, for each process that runs. */
void linger_update(struct control_block *control, struct process *process, uint64_t now);

#endif
