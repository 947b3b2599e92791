/* Follows the latest untimed condition waits, and who changes what they tested. A wait is cleared
 * if its test is changed under its mutex, and no second waiter turns up for its one signal. */
#ifndef SNARL_WAITS_SLEEPS_H
#define SNARL_WAITS_SLEEPS_H

#include "analyzer/detect/waits/signallers.h"

enum { SLEEP_LIMIT = 16, WATCH_BLOCK_SIZE = 256, WATCH_FILTER_SIZE = 4096 };

enum sleep_change {
    CHANGE_NONE,
    CHANGE_UNGUARDED,
    CHANGE_GUARDED, /* by one thread */
    CHANGE_UNCLEAR, /* by several, or the test is not known */
};

struct sleep {
    struct event wait; /* the release; its address is the condition's */
    struct acquire entry;
    struct test_read reads[TEST_READ_LIMIT];
    size_t read_count;
    enum sleep_change changed;
    struct side test, change; /* the first change of the worst sort, and the read that it touches */
    uint64_t tested;          /* its address */
    struct event signal;      /* the latest, or number 0 */
    bool is_broadcast;
    bool is_woken, is_over;
    struct side latecomer;       /* another thread's acquire for the same test, after the change */
    struct side fellow;          /* the wait of another thread, which the latest signal has ended */
    struct wait_suspect skipped; /* if the latest signal depends on what that thread did */
    uint64_t serial;
};

/* Set the first two; the rest starts zeroed. */
struct sleeps {
    struct waiters *waiters;
    struct signallers *signallers;
    VECTOR(struct sleep *) all, spare;
    uint64_t serial;
    size_t signalled; /* at least those of `all` that could have a latecomer */
    /* How many tests read a block that has this hash, or the next block. */
    uint16_t filter[WATCH_FILTER_SIZE];
};

static inline bool sleeps_may_watch(const struct sleeps *sleeps, const struct event *write) {
    return sleeps->filter[write->address / WATCH_BLOCK_SIZE % WATCH_FILTER_SIZE] != 0 ||
           (write->id > WATCH_BLOCK_SIZE && write->held != LOCKSET_EMPTY);
}

void sleeps_write(struct sleeps *sleeps, const struct event *write);

/* The release and the acquire inside a condition wait. */
void sleeps_begin(struct sleeps *sleeps, const struct event *release);
void sleeps_end(struct sleeps *sleeps, const struct event *acquire);

/* Any other release, while some sleep is `signalled`. */
void sleeps_pass(struct sleeps *sleeps, const struct event *release);

/* Takes each SIGNAL, WAIT and MANNER on a condition. */
void sleeps_step(struct sleeps *sleeps, const struct event *event);

/* Also frees the state. */
void sleeps_finish(struct sleeps *sleeps);

#endif
