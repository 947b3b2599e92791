#ifndef SNARL_STEERING_SHAKE_H
#define SNARL_STEERING_SHAKE_H

#include "recorder/scheduler/steering/steered.h"

#pragma GCC visibility push(hidden)

/* May delay the thread. */
void shake(struct steered *steered, const struct step *step);

#pragma GCC visibility pop

#endif
