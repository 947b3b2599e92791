#include "analyzer/detect/deadlock/signal_order.h"

static void note_signal(struct signal_order *signal_order, struct clock past,
                        const struct locksets *sets, const struct event *signal) {
    for (uint32_t lock = lockset_next(sets, signal->held, 0); lock != NONE;
         lock = lockset_next(sets, signal->held, lock + 1))
        moment_add(vector_slot(&signal_order->by_lock, lock), past, event_ref_of(signal));
    uint32_t released = *vector_slot(&signal_order->released, signal->thread);
    if (signal->held == LOCKSET_EMPTY && released != 0)
        moment_add(vector_slot(&signal_order->by_lock, released - 1), past, event_ref_of(signal));
}

void signal_order_step(struct signal_order *signal_order, struct order *order,
                       const struct locksets *sets, const struct event *event) {
    if (event->kind == EVENT_RELEASE)
        *vector_slot(&signal_order->released, event->thread) = event->id + 1;
    else if (event->kind == EVENT_SIGNAL && (event->flags & EVENT_WEAK) &&
             !(event->flags & EVENT_REFUSAL))
        note_signal(signal_order, *order_clock(order, event->thread), sets, event);
    else if (event->kind == EVENT_ACQUIRE && (event->flags & EVENT_OPAQUE) &&
             event->id < signal_order->by_lock.count)
        clock_join_moment(order_clock(order, event->thread), event->thread,
                          &signal_order->by_lock.items[event->id]);
}

void signal_order_free(struct signal_order *signal_order) {
    vector_each (moment, &signal_order->by_lock)
        moment_clear(moment);
    vector_free(&signal_order->by_lock);
    vector_free(&signal_order->released);
}
