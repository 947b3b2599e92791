/* The collector's part in steering: it carries a plan to the scheduler, and the outcome back. */
#ifndef SNARL_RECORDER_COLLECTOR_STEERING_H
#define SNARL_RECORDER_COLLECTOR_STEERING_H

#include "recorder/collector/options.h"
#include "recorder/protocol/shared_memory.h"

#include <sys/types.h>

/* Before the program starts. A run with a plan takes no turns, and `options` then say so. */
void steering_begin(struct options *options, struct control_block *control);

/* Whether the plan has a process wait for a debugger now. */
bool steering_has_paused(const struct options *options, const struct control_block *control);

/* Leaves a deadlocked process stopped for a debugger. */
void steering_pause(struct control_block *control, pid_t pid);

void steering_end(const struct control_block *control);

#endif
