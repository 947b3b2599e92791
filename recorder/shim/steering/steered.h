/* What steering keeps for each thread. */
#ifndef SNARL_RECORDER_SHIM_STEERING_STEERED_H
#define SNARL_RECORDER_SHIM_STEERING_STEERED_H

#include "recorder/shim/shim.h"
#include "traceformat/steering.h"

enum { STEERED_HOLDS = 2048 };

struct steered {
    shim_thread_id owner; /* the rest is stale unless this is the thread's own id */
    bool is_busy;         /* a signal handler that finds this set is not steered */
    uint64_t ancestry;
    uint32_t children;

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

#endif
