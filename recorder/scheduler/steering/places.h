/* Follows what a thread does, and turns its steps into arrivals at the places of the route. */
#ifndef SNARL_STEERING_PLACES_H
#define SNARL_STEERING_PLACES_H

#include "recorder/scheduler/steering/steered.h"

#pragma GCC visibility push(hidden)

/* ROUTE_NONE if the call is at none, or steering is over. */
uint16_t place_of(const struct steered *steered, uintptr_t caller);

/* May begin a hold. Returns whether the step is at a place. */
bool follow_route(struct steered *steered, const struct step *step);

#pragma GCC visibility pop

#endif
