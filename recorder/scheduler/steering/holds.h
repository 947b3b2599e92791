/* Decides who is held back until the route's finding happens. Each process has its own holds.
 *
 * While the run follows the witness, acquires keep its order and each side's own thread takes its
 * side. The first hold that ends in vain ends that. From then on any thread may take a side, for
 * ever shorter times and within a budget, so a correct program always gets to its end. A thread
 * that is held has logged no request, and so never looks deadlocked.
 *
 * A thread that waits with a lock may keep its partner away. So off the witness the sides gather
 * before their first locks, and only then go on to their places. */
#ifndef SNARL_STEERING_HOLDS_H
#define SNARL_STEERING_HOLDS_H

#include "recorder/scheduler/steering/steered.h"

#pragma GCC visibility push(hidden)

/* A thread that has come to a place of the route. */
struct arrival {
    struct steered *steered;
    uint16_t place;
    unsigned roles; /* a bit for each route_role that it could have */
    bool acquires;  /* the object, which it does not hold yet */
    uintptr_t object;
    uint64_t size;
};

void holds_open(void);
void holds_admit(struct steered *steered);
bool holds_are_over(void);

/* These two may begin a hold, unless the thread has one. */
void holds_arrive(const struct arrival *arrival);
void holds_before_exit(struct steered *steered);

void holds_note_acquire(struct steered *steered);
void holds_note_new_object(uintptr_t address, uint64_t size);

/* All of these may block the thread's signals, until it calls this. */
void holds_let_signals_in(void);

/* For a thread that has a hold. The first says whether there still is a reason for it, and needs
 * the turn. The second lets the thread go on, and the third does so once that reason is gone or its
 * time is up. */
bool hold_lasts(const struct steered *steered);
void hold_end(struct steered *steered);
void hold_sleep(struct steered *steered);

#pragma GCC visibility pop

#endif
