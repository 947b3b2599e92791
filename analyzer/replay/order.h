/* A partial order on events, kept as one clock per thread. Happens-before is one choice of edges;
 * an engine may add edges of its own by joining into order_clock(). */
#ifndef SNARL_REPLAY_ORDER_H
#define SNARL_REPLAY_ORDER_H

#include "analyzer/replay/clock.h"
#include "support/vector.h"

/* Thread order, forks and joins always count. */
enum order_edges {
    ORDER_CHANNELS = 1, /* those with neither EVENT_WEAK nor EVENT_FROM_ATOMIC */
    ORDER_ATOMICS = 2,  /* channels with EVENT_FROM_ATOMIC */
    ORDER_WEAK = 4,     /* channels with EVENT_WEAK */
    ORDER_LOCKS = 8,    /* from each release to the later acquires that it excludes */
    ORDER_OPAQUE = 16,  /* likewise, where either section is opaque */
    ORDER_HAPPENS_BEFORE = ORDER_CHANNELS | ORDER_ATOMICS | ORDER_LOCKS,
    ORDER_OF_SIGNALS = ORDER_CHANNELS | ORDER_WEAK, /* which every witness keeps */
};

struct order_lock {
    struct moment exclusive, shared; /* releases */
};

enum { LESSON_LIMIT = 3 };

/* All that a young thread has been ordered after. */
struct lessons {
    uint32_t count; /* LESSON_LIMIT once it is no longer young */
    struct moment moments[LESSON_LIMIT];
};

/* Set `edges`, and perhaps `relearns`; the rest starts zeroed. */
struct order {
    unsigned edges;
    /* Quicker for short-lived threads whose later edges imply their earlier ones. Edges may then
     * only be added by order_follow(). */
    bool relearns;
    VECTOR(struct lessons) lessons; /* by thread */
    VECTOR(struct clock) threads;
    VECTOR(struct moment) channels;
    VECTOR(struct order_lock) locks, opaque_locks;
};

/* Takes any event; accesses change nothing. */
void order_step(struct order *order, const struct event *event);

void order_follow(struct order *order, uint32_t thread, const struct moment *moment);

/* What precedes the thread's next event in other threads. Valid until another thread appears. */
static inline struct clock *order_clock(struct order *order, uint32_t thread) {
    return vector_slot(&order->threads, thread);
}

/* In place of order_step(), for clocks that count only some events: those given to order_count().
 * Returns false if the event tells nobody of any, so that it could be left out. */
bool order_spread(struct order *order, const struct event *event);

static inline void order_count(struct order *order, struct event_ref event) {
    clock_raise(order_clock(order, event.thread), event.thread, event.number);
}

void order_free(struct order *order);

#endif
