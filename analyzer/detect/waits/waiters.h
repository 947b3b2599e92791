/* What the screen of waits remembers of each thread: little, and nothing that grows with the run.
 */
#ifndef SNARL_WAITS_WAITERS_H
#define SNARL_WAITS_WAITERS_H

#include "analyzer/detect/waits/wait_suspects.h"
#include "analyzer/replay/program.h"

enum { RECENT_LOCKS = 16, TEST_READ_LIMIT = 32 };

struct acquire {
    uint32_t number; /* 0 for none */
    uint32_t lock, site;
    uint32_t flags;
    uint32_t serial; /* among the thread's acquires, from 1 */
};

/* The last acquire of each lock, unless one of another lock has taken its slot. */
struct recent_locks {
    struct acquire slots[RECENT_LOCKS];
    uint32_t count;
};

struct test_read {
    uint64_t address;
    uint32_t number, site;
};

struct waiter {
    struct recent_locks *recent; /* NULL before its first acquire */
    uint32_t last_lock;
    /* What it has read under a lock since its last acquire: the test, if it now waits. */
    VECTOR(struct test_read) reads;
    uint64_t condition; /* on which its next release waits without a time-out, or 0 */
    struct event_ref joined;
    bool has_ended;
};

struct waiters {
    struct program *program;
    VECTOR(struct waiter) threads;
    struct wait_suspects suspects;
};

/* NULL if there is none. `recent` may be NULL too. */
static inline const struct acquire *recent_acquire(const struct recent_locks *recent,
                                                   uint32_t lock) {
    const struct acquire *slot = recent != NULL ? &recent->slots[lock % RECENT_LOCKS] : NULL;
    return slot != NULL && slot->number != 0 && slot->lock == lock ? slot : NULL;
}

static inline struct side acquire_side(uint32_t thread, const struct acquire *acquire,
                                       enum side_role role) {
    return (struct side){{thread, acquire->number}, acquire->site, acquire->lock, role};
}

/* Whether a thread's own order, a join or a line of forks puts one event before the other. */
bool waiters_are_ordered(const struct waiters *waiters, struct event_ref earlier,
                         struct event_ref later);

/* Whether the reads and writes of the user's code around this call are recorded. */
bool is_called_in_the_open(const struct program *program, uint32_t site);

void waiters_free_threads(struct waiters *waiters);

#endif
