/* Two orders of two locks, and a way to run one thread's work wholly before the other's. */
#ifndef ORDERS_H
#define ORDERS_H

#include "../pair.h"

/* Keeps the compiler from merging the code of a case with that of its twin. */
#define APART static __attribute__((noinline, unused))

MUTEX(left);
MUTEX(right);

APART void forward(void) {
    lock(left);
    lock(right); /* potential-deadlock */
    unlock(right);
    unlock(left);
}

APART void backward(void) {
    lock(right);
    lock(left); /* potential-deadlock */
    unlock(left);
    unlock(right);
}

static void early(void);
static void late(void);

static void *run_early(void *unused) {
    early();
    reach_step(1);
    return unused;
}

static void *run_late(void *unused) {
    await_step(1);
    late();
    return unused;
}

static inline void in_turn(void) {
    side_by_side(run_early, run_late);
}

#endif
