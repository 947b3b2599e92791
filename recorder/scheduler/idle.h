/* Virtual time, and what happens when no thread can run. */
#ifndef SNARL_SCHEDULER_IDLE_H
#define SNARL_SCHEDULER_IDLE_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* What threads wait for that can only ask the kernel again: descriptors, children and signals. */
enum { AWAITS_KERNEL = 1 };

/* Readies those whose wait has timed out, and those who come from outside. */
void admit_actors(void);

/* The blocked actor with the first deadline, or NULL. */
struct actor *first_sleeper(void);

/* Lets a blocked actor try again, although its object has not asked for that. */
void rouse(struct actor *actor);
void rouse_pollers(void);

/* Whether something may happen that the scheduler does not cause, so that idle time is real. */
static inline bool is_time_real(void) {
    return state->has_outside || state->timers_due != 0;
}

/* Idle time is real until a timer has fired after this long, and what that starts has come in. */
void expect_timer(uint64_t delay);

/* Call while no actor is ready. It tries waits again, lets time pass, or ends the run as hung. */
void idle(void);

_Noreturn void end_run(enum run_end end);

#pragma GCC visibility pop

#endif
