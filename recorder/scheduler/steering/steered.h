/* What the parts of steering share. */
#ifndef SNARL_STEERING_STEERED_H
#define SNARL_STEERING_STEERED_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

enum { STEERED_HOLDS = 2048 };

/* What steering keeps for each thread. */
struct steered {
    const struct thread *thread;
    shim_thread_id owner; /* the rest is stale unless this is the thread's own id */
    bool is_busy;         /* a signal handler that finds this set is not steered */
    bool is_alone;        /* no partner came before its first lock, so it passes its side */
    uint64_t ancestry;
    uint32_t children;
    uint32_t parts_left; /* its sides, and its steps that are not done */

    uint64_t random;
    uint32_t priority;

    /* By place. Shaking has no places, and counts its visits by a hash of the caller. */
    uint32_t calls[PLAN_PLACES];
    uint32_t bytes[PLAN_PLACES]; /* accessed since the last acquire */
    uint16_t step;               /* the acquire that is under way, or PLAN_NONE */
    uintptr_t asked_from; /* the call that asked for an annotated lock, until it is answered */

    uint32_t hold_count;
    uintptr_t holds[STEERED_HOLDS]; /* a lock is here once for each time it was taken */
};

/* This process's copy, which the program is less likely to overwrite than the shared one. */
extern struct plan plan;
extern struct plan_outcome *outcome;
extern uint64_t shake_seed;

static inline uint64_t real_time(void) {
    struct timespec time = {0};
    KERNEL(clock_gettime, CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

/* Always with a time limit, so that the collector takes it for no hang. */
static inline void sleep_on(uint32_t *word, uint32_t value, uint64_t length) {
    struct timespec limit = {(time_t)(length / SECOND), (long)(length % SECOND)};
    KERNEL(futex, word, FUTEX_WAIT, value, &limit);
}

static inline uint32_t steered_random(struct steered *steered) {
    steered->random += UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)hash_number(steered->random);
}

static inline bool steered_holds(const struct steered *steered, uintptr_t lock) {
    for (uint32_t i = steered->hold_count; i-- > 0;)
        if (steered->holds[i] == lock)
            return true;
    return false;
}

/* A thread that has come to a place of the plan. */
struct arrival {
    struct steered *steered;
    uint16_t place;
    unsigned roles; /* a bit for each plan_role that it could have */
    uintptr_t object;
    uint64_t size;
};

/* holds.c: these hold the thread back as the plan says. */
void holds_open(void);
void hold_at_side(const struct arrival *arrival);
void hold_before_acquire(struct steered *steered, uint16_t place);
void hold_on_approach(struct steered *steered, uint16_t place);
void note_progress(struct steered *steered);
void note_new_object(uintptr_t address, uint64_t size);
void hold_at_exit(void);
bool holds_are_over(void);

/* shake.c */
void shake(struct steered *steered, uintptr_t caller);

#pragma GCC visibility pop

#endif
