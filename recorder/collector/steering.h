/* The collector's part in steering: it carries a plan to the shim, and the outcome back. */
#ifndef SNARL_RECORDER_COLLECTOR_STEERING_H
#define SNARL_RECORDER_COLLECTOR_STEERING_H

#include "recorder/collector/options.h"
#include "recorder/protocol/shared_memory.h"

#include <sys/types.h>

/* Before the program starts. Sets `options->pauses` from the plan. */
bool steering_begin(struct options *options, struct control_block *control, struct error *error);

/* Whether the plan has a process wait for a debugger now. */
bool steering_has_paused(const struct options *options, const struct control_block *control);

/* Leaves a deadlocked process stopped for a debugger. */
void steering_pause(struct control_block *control, pid_t pid);

bool steering_end(const struct options *options, const struct control_block *control,
                  struct error *error);

#endif
