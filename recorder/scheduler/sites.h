/* Names for code, and what a run has seen of it. */
#ifndef SNARL_SCHEDULER_SITES_H
#define SNARL_SCHEDULER_SITES_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* Once in each program, before site_of(). */
void sites_open(void);

/* The code_site() of a return address; 0 for 0. */
uint64_t site_of(uintptr_t caller);

/* Adds the actor's step to the run's coverage, and counts the visit of its site. */
const struct site_record *site_visit(struct actor *actor);

#pragma GCC visibility pop

#endif
