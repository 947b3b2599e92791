/* Runs whose threads take no turns: they go on side by side and in real time, as a server with
 * outside clients needs, and are only held back here and there. The models stay out of the way. */
#ifndef SNARL_STEERING_STEERING_H
#define SNARL_STEERING_STEERING_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* The hooks that follow the control block's plan, or shake by its seed. */
struct scheduler steering_open(struct control_block *shared);

#pragma GCC visibility pop

#endif
