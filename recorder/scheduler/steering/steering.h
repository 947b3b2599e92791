/* Steering holds threads back at their steps: along the route to a finding, or at random.
 *
 * Where threads take turns, a held one has a low priority, and its hold ends when it is chosen all
 * the same. Otherwise it sleeps, and its hold ends after a time. So no hold lasts for ever. */
#ifndef SNARL_STEERING_STEERING_H
#define SNARL_STEERING_STEERING_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

void steering_open(void);

/* The first gives the creator an ancestry, with which the new thread calls the second. */
uint32_t steering_name_child(void);
void steering_start_thread(uint32_t ancestry);

/* Before each step and event. Returns whether the call is at a place of the route. */
bool steer(const struct step *step);

bool steering_may_hold_at(uintptr_t caller);

/* For runs in turns. The first gives the calling thread if a hold has begun, and else NULL. It
 * calls the second once it goes on. */
const struct steered *steering_hold(void);
void steering_end_hold(void);

#pragma GCC visibility pop

#endif
