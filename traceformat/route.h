/* A route tells the scheduler how to make a finding happen. This header needs no library, so the
 * scheduler can use it. Both sides come from one build; it is not a stored format.
 *
 * It names code by its offset in a module, threads by ancestry and calls by how many came before
 * them. It never names an address. */
#ifndef SNARL_TRACEFORMAT_ROUTE_H
#define SNARL_TRACEFORMAT_ROUTE_H

#include "support/hash.h"

#include <stdbool.h>

enum { ROUTE_PLACES = 256, ROUTE_ACQUIRES = 512, ROUTE_SIDES = 64, ROUTE_NONE = UINT16_MAX };

/* Loading a module keeps an address's remainder by this. */
enum { LOAD_ALIGNMENT = 4096 };

/* An ancestry says that a thread is, for instance, the second that its process's main thread made.
 */
enum { ANCESTRY_UNKNOWN = 0, ANCESTRY_MAIN = 1 };

static inline uint32_t ancestry_of_child(uint32_t parent, uint32_t older_siblings) {
    return parent == ANCESTRY_UNKNOWN ? parent : (uint32_t)hash_combine(parent, older_siblings) | 2;
}

/* Return addresses, less their modules' load bias. A zeroed place stands for every fork. */
struct route_place {
    uint64_t offset;
    uint64_t callers[2]; /* that must be on the stack, or 0 */
};

/* An acquire that keeps the witness's order. */
struct route_acquire {
    uint32_t thread;
    uint32_t earlier; /* the thread's acquires at this place before it */
    uint16_t place;
    uint16_t after; /* the acquire that takes the same lock before it, or ROUTE_NONE */
    bool is_stop;   /* it lies beyond the witness, and waits until the run has left that */
};

enum route_goal { GOAL_RACE, GOAL_STALE_USE, GOAL_LOST_WAKEUP, GOAL_CYCLE, GOAL_INTRUSION };

enum route_role {
    ROLE_READ,
    ROLE_WRITE,
    ROLE_EARLIER, /* a free or a signal, */
    ROLE_LATER,   /* and the use or wait that comes too late */
    ROLE_REQUEST,
    ROLE_QUEUED_WRITER,
    ROLE_WAIT,     /* for anything but a lock */
    ROLE_HOLDER,   /* the release of a lock that was taken at the place */
    ROLE_INTRUDER, /* a fork, or the sending of a signal, that comes before that */
};

/* One side of the finding. A thread stands here until all sides are taken. They meet if
 * their threads then race or block each other. */
struct route_side {
    uint32_t thread;
    /* What the thread did at this place before: the calls, or for an access the bytes since its
     * last acquire. */
    uint32_t earlier;
    uint16_t place;
    uint16_t last_acquire; /* of its thread, or ROUTE_NONE */
    uint16_t approach;     /* a place on its way to the first lock that it holds, or ROUTE_NONE */
    uint8_t role;
    bool is_access, holds_locks;
};

struct route {
    enum route_goal goal;
    uint32_t place_count, acquire_count, side_count;
    bool may_be_place[LOAD_ALIGNMENT]; /* by the remainder of an offset */
    struct route_place places[ROUTE_PLACES];
    struct route_acquire acquires[ROUTE_ACQUIRES];
    struct route_side sides[ROUTE_SIDES];

    /* These matter only in real time. */
    bool pauses;
    uint64_t hold_microseconds;
    uint64_t quiet_microseconds; /* the witness is left if its threads take no lock for so long */
    uint64_t overtime_microseconds; /* the run is ended if it goes on so long after the meeting */
};

/* How a run follows a route. Off the witness, any thread may take a side at any time. A side that
 * leads must be taken before the others are approached. */
enum tactic { BY_WITNESS, BY_SITES, FIRST_SIDE_LEADS, LAST_SIDE_LEADS, TACTIC_COUNT };

static inline uint16_t leading_side(const struct route *route, enum tactic tactic) {
    return tactic == FIRST_SIDE_LEADS  ? 0
           : tactic == LAST_SIDE_LEADS ? (uint16_t)(route->side_count - 1)
                                       : ROUTE_NONE;
}

struct route_outcome {
    uint32_t met_pid;          /* of the process in which the sides met, or 0 */
    uint32_t paused_pid;       /* of the process that was left stopped, or 0 */
    bool is_stranded;          /* the waiter of a lost wake-up has not woken since the meeting */
    bool done[ROUTE_ACQUIRES]; /* these two count only on the witness */
    bool reached[ROUTE_SIDES];
};

#endif
