/* A thread that signals a condition has changed what its mutex guards. Whoever takes that mutex
 * later may see the change and not wait at all, and in an opaque section nothing records that it
 * looked. So such a section is kept after the signal, as a wake-up would be.
 *
 * The mutex is any that the signaller holds, or else the one that it released last. */
#ifndef SNARL_DEADLOCK_SIGNAL_ORDER_H
#define SNARL_DEADLOCK_SIGNAL_ORDER_H

#include "analyzer/replay/lockset.h"
#include "analyzer/replay/order.h"

/* A zeroed one is empty. */
struct signal_order {
    VECTOR(struct moment) by_lock;
    VECTOR(uint32_t) released; /* by thread: 1 + its last lock */
};

/* Takes any event, and adds these edges to `order`. */
void signal_order_step(struct signal_order *signal_order, struct order *order,
                       const struct locksets *sets, const struct event *event);

void signal_order_free(struct signal_order *signal_order);

#endif
