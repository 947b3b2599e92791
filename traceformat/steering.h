/* What `snarl confirm` tells the scheduler of a finding, and what comes of it. This header needs no
 * library, so the shim can use it. Both sides come from one build; it is not a stored format.
 *
 * A plan names code by its offset in a module, threads by ancestry and calls by how many came
 * before them. It never names an address. */
#ifndef SNARL_TRACEFORMAT_STEERING_H
#define SNARL_TRACEFORMAT_STEERING_H

#include "support/hash.h"

#include <stdbool.h>

enum { PLAN_PLACES = 256, PLAN_STEPS = 512, PLAN_SIDES = 64, PLAN_NONE = UINT16_MAX };

/* An ancestry says that a thread is, for instance, the second that main's first thread created. */
enum { ANCESTRY_UNKNOWN = 0, ANCESTRY_MAIN = 1 };

static inline uint64_t ancestry_of_child(uint64_t parent, uint32_t older_siblings) {
    return parent == ANCESTRY_UNKNOWN ? parent : hash_combine(parent, older_siblings) | 2;
}

/* Return addresses, less their modules' load bias. */
struct plan_place {
    uint64_t offset;
    uint64_t callers[2]; /* that must be on the stack, or 0 */
};

/* An acquire that waits for its turn. */
struct plan_step {
    uint64_t thread;
    uint32_t earlier; /* the thread's acquires at this place before it */
    uint16_t place;
    uint16_t after; /* the step that takes the same lock before it, or PLAN_NONE */
    bool is_stop;   /* it lies beyond the witness, and waits until steering is over */
};

enum plan_goal { GOAL_RACE, GOAL_STALE_USE, GOAL_LOST_WAKEUP, GOAL_CYCLE };

enum plan_role {
    ROLE_READ,
    ROLE_WRITE,
    ROLE_EARLIER, /* a free or a signal, */
    ROLE_LATER,   /* and the use or wait that comes too late */
    ROLE_REQUEST,
    ROLE_QUEUED_WRITER,
    ROLE_WAIT, /* for anything but a lock */
};

/* One side of the finding. A thread stands here until all sides are taken. */
struct plan_side {
    uint64_t thread;
    /* What the thread did at this place before: in a cycle, the calls, and else the bytes
     * since its last acquire. */
    uint32_t earlier;
    uint16_t place;
    uint16_t last_step; /* of its thread, or PLAN_NONE */
    uint16_t approach;  /* a place on its way to the first lock that it holds, or PLAN_NONE */
    uint8_t role;
    bool holds_locks;
};

struct plan_outcome {
    bool met;              /* all sides were taken, by threads that race or block each other */
    uint32_t paused_pid;   /* of the process that was left stopped, or 0 */
    bool done[PLAN_STEPS]; /* these two count only until a hold times out */
    bool reached[PLAN_SIDES];
};

struct plan {
    enum plan_goal goal;
    uint32_t place_count, step_count, side_count;
    struct plan_place places[PLAN_PLACES];
    struct plan_step steps[PLAN_STEPS];
    struct plan_side sides[PLAN_SIDES];

    /* Otherwise, and once it has left the witness, any thread may take a side at any time. */
    bool follows_witness;
    uint16_t lead; /* the side that must be taken before the others are approached, or PLAN_NONE */
    bool pauses;
    uint64_t hold_microseconds;
    uint64_t quiet_microseconds; /* the witness is left if its threads take no lock for so long */

    struct plan_outcome outcome;
};

#endif
