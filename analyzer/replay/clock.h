/* Vector clocks, as trees that share their nodes.
 *
 * A copy costs O(1), and a join only visits the parts in which two clocks differ, so 100,000
 * threads need no dense arrays. A zeroed clock has every thread at time 0. Nodes are counted
 * without atomics: clocks that share nodes must not be used by two threads at once.
 *
 * By convention a thread's clock does not hold the thread's own time, which is its event's
 * number. The clock then changes only when the thread learns something. */
#ifndef SNARL_REPLAY_CLOCK_H
#define SNARL_REPLAY_CLOCK_H

#include "analyzer/model/event.h"
#include "analyzer/replay/clock_leaf.h"

#include <stddef.h>

enum { CLOCK_BRANCH_BITS = 3, CLOCK_BRANCHES = 1 << CLOCK_BRANCH_BITS };

struct clock_node {
    uint32_t references, height;
    union {
        uint32_t times[CLOCK_LEAF_SIZE]; /* at height 0 */
        struct clock_node *children[CLOCK_BRANCHES];
    };
};

struct clock {
    struct clock_node *root; /* two clocks with the same root are equal */
};

uint32_t clock_get_deep(const struct clock_node *root, uint32_t thread);
void clock_node_destroy(struct clock_node *node);

static inline uint32_t clock_get(struct clock clock, uint32_t thread) {
    if (clock.root == NULL)
        return 0;
    if (clock.root->height > 0)
        return clock_get_deep(clock.root, thread);
    return thread < CLOCK_LEAF_SIZE ? clock.root->times[thread] : 0;
}

static inline bool clock_covers(struct clock clock, struct event_ref event) {
    return event.number <= clock_get(clock, event.thread);
}

static inline struct clock clock_copy(struct clock clock) {
    if (clock.root != NULL)
        clock.root->references++;
    return clock;
}

static inline void clock_clear(struct clock *clock) {
    if (clock->root != NULL && --clock->root->references == 0)
        clock_node_destroy(clock->root);
    clock->root = NULL;
}

static inline void clock_assign(struct clock *into, struct clock from) {
    if (into->root == from.root)
        return;
    struct clock copy = clock_copy(from);
    clock_clear(into);
    *into = copy;
}

bool clock_raise_deep(struct clock *clock, uint32_t thread, uint32_t time);

/* These two return whether the clock changed. */
static inline bool clock_raise(struct clock *clock, uint32_t thread, uint32_t time) {
    struct clock_node *root = clock->root;
    if (root == NULL || root->height > 0 || root->references > 1 || thread >= CLOCK_LEAF_SIZE)
        return clock_raise_deep(clock, thread, time);
    uint32_t old = root->times[thread];
    root->times[thread] = time > old ? time : old;
    return time > old;
}

bool clock_join(struct clock *into, struct clock from);

/* The lowest thread from `first` on whose time in `clock` is later than in `bound`, or NONE. With
 * an empty bound, this lists a clock's threads. */
uint32_t clock_next_later(struct clock clock, struct clock bound, uint32_t first);

/* Whether `past` covers all of `events` but those of `thread`, whose clock it is. */
static inline bool clock_covers_all(struct clock past, uint32_t thread, struct clock events) {
    uint32_t later = clock_next_later(events, past, 0);
    return later == NONE || (later == thread && clock_next_later(events, past, later + 1) == NONE);
}

/* Lets go of the nodes that this thread keeps, which it must do before another uses its clocks. */
void clock_release_spares(void);

/* Events together with all that precedes them: a release, or all signals on a channel. */
struct moment {
    struct clock past;
    struct event_ref event; /* the one event; none if there are several, which `past` then has */
};

static inline void moment_set(struct moment *moment, struct clock past, struct event_ref event) {
    clock_assign(&moment->past, past);
    moment->event = event;
}

static inline void moment_clear(struct moment *moment) {
    clock_clear(&moment->past);
    moment->event = (struct event_ref){0};
}

/* Adds one more event. `past` must hold the past of every event that it covers. */
void moment_add(struct moment *moment, struct clock past, struct event_ref event);

/* Orders `thread`, whose clock is `into`, after the moment. The clock must hold the past of every
 * event that it covers, since one that covers the moment's event is left alone. */
static inline void clock_join_moment(struct clock *into, uint32_t thread,
                                     const struct moment *moment) {
    if (moment->event.number != 0) {
        if (moment->event.thread == thread || clock_covers(*into, moment->event))
            return;
        clock_raise(into, moment->event.thread, moment->event.number);
    }
    if (moment->past.root != NULL)
        clock_join(into, moment->past);
}

#endif
