/* Who runs next: by the default order, by a schedule, or by a strategy. */
#ifndef SNARL_SCHEDULER_CHOICE_H
#define SNARL_SCHEDULER_CHOICE_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* Takes note of the step that the actor is about to make. */
void announce(struct actor *actor, struct step step);

/* A thread has lost its turn in a spin, perhaps on a lock that another was about to give up.
 * That costs real time, so from now on the search seldom preempts before that atomic operation. */
void note_unseen_spin(void);

/* Whether the plan may want a switch before this plain access. */
bool may_switch_at_access(struct actor *actor, uintptr_t address, uintptr_t caller);

/* The next to run, after `last` has announced a step, blocked or ended. It is ready by then, for
 * which time may pass. A choice that differs from the default is added to the run's schedule. */
struct actor *choose(struct actor *last);

/* Likewise where no schedule could say when: after a try that failed, or a turn that was lost. */
struct actor *choose_by_default(struct actor *last);

#pragma GCC visibility pop

#endif
