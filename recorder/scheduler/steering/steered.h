/* What steering keeps for each thread. */
#ifndef SNARL_STEERING_STEERED_H
#define SNARL_STEERING_STEERED_H

#include "recorder/scheduler/state.h"
#include "recorder/shim/core/thread.h"

#pragma GCC visibility push(hidden)

enum { STEERED_LOCKS = 2048 };

/* Why a thread is held back. */
enum hold {
    HOLD_NONE,
    HOLD_IN_LINE,     /* an acquire that the witness has earlier is still to come */
    HOLD_ON_APPROACH, /* before its first lock, until all sides have gathered */
    HOLD_AT_SIDE,     /* until all sides are taken */
    HOLD_AT_EXIT,     /* others are held, or about to do what they were held for */
};

struct held_lock {
    uint64_t lock : 48;
    uint64_t place : 16; /* at which it was taken */
};

struct steered {
    const struct thread *thread;
    shim_thread_id owner; /* the rest is stale unless this is the thread's own id */
    bool is_busy;         /* a signal handler that finds this set is not steered */
    uint32_t ancestry, children;
    uint64_t random;
    uint32_t priority; /* of shaking */

    enum hold hold;
    uint16_t side;       /* that it stands at or approaches */
    uint16_t acquire;    /* of the route, that is under way; or ROUTE_NONE */
    bool was_on_witness; /* when the hold began */
    bool is_alone;       /* no partner came before its first lock, so it passes its side */
    bool is_stranded;    /* it went into a wait whose signal it had missed */
    uint32_t gatherings; /* that had ended when the hold began */
    uint32_t parts_left; /* its sides, and its acquires that are not done */
    uint64_t held_since;

    /* By place. Shaking has no places, and counts its visits by a hash of the caller. */
    uint32_t calls[ROUTE_PLACES];
    uint32_t bytes[ROUTE_PLACES]; /* accessed since the last acquire */
    uint16_t asked_at;            /* 1 + the place of a request, until that is answered; or 0 */

    uint32_t lock_count;
    struct held_lock locks[STEERED_LOCKS]; /* a lock is here once for each time it was taken */
};

/* Always with a time limit, so that the collector takes it for no hang. */
static inline void sleep_on(uint32_t *word, uint32_t value, uint64_t length) {
    struct timespec limit = {(time_t)(length / SECOND), (long)(length % SECOND)};
    KERNEL(futex, word, FUTEX_WAIT, value, &limit);
}

static inline uint32_t steered_random(struct steered *steered) {
    steered->random += UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)hash_number(steered->random);
}

/* 1 + the lock's last index in `locks`, or 0. */
static inline uint32_t steered_has_lock(const struct steered *steered, uintptr_t lock) {
    uint32_t count = steered->lock_count;
    while (count > 0 && steered->locks[count - 1].lock != lock)
        count--;
    return count;
}

#pragma GCC visibility pop

#endif
