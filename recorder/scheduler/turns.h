/* One thread has the turn. The others sleep, each on a word of its own, and take no signals. */
#ifndef SNARL_SCHEDULER_TURNS_H
#define SNARL_SCHEDULER_TURNS_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* NULL in a thread that is not scheduled, or no longer. */
extern __thread struct actor *self;

/* Enters the scheduler, first waiting for the turn if that was lost. Until leave(), nobody can take
 * it. Gives NULL if the thread is not scheduled, or is a signal handler that came in between. */
struct actor *enter(void);
void leave(void);

struct actor *turn_holder(void);

/* Gives the turn to `next`, and returns when it has come back. */
void switch_to(struct actor *next);

/* Likewise for a thread that has blocked. Says whether a signal was handled meanwhile, and if so,
 * whether it asks for the interrupted call to restart. */
enum interruption { UNDISTURBED, RESTARTED, INTERRUPTED };
enum interruption sleep_until_chosen(struct actor *(*chooser)(struct actor *));

/* Gives the turn away for good; to nobody if `next` is NULL. */
void hand_over(struct actor *next);

/* For a thread that has not had a turn yet; it has entered when this returns. */
void await_first_turn(void);

#pragma GCC visibility pop

#endif
