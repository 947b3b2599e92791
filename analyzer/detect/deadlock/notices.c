#include "analyzer/detect/deadlock/notices.h"

static void give_notice(struct notices *notices, struct clock past, const struct locksets *sets,
                        const struct event *signal) {
    for (uint32_t lock = lockset_next(sets, signal->held, 0); lock != NONE;
         lock = lockset_next(sets, signal->held, lock + 1))
        moment_add(vector_slot(&notices->by_lock, lock), past, event_ref_of(signal));
    uint32_t released = *vector_slot(&notices->released, signal->thread);
    if (signal->held == LOCKSET_EMPTY && released != 0)
        moment_add(vector_slot(&notices->by_lock, released - 1), past, event_ref_of(signal));
}

void notices_step(struct notices *notices, struct order *order, const struct locksets *sets,
                  const struct event *event) {
    if (event->kind == EVENT_RELEASE)
        *vector_slot(&notices->released, event->thread) = event->id + 1;
    else if (event->kind == EVENT_SIGNAL && (event->flags & EVENT_WEAK) &&
             !(event->flags & EVENT_REFUSAL))
        give_notice(notices, *order_clock(order, event->thread), sets, event);
    else if (event->kind == EVENT_ACQUIRE && (event->flags & EVENT_OPAQUE) &&
             event->id < notices->by_lock.count)
        clock_join_moment(order_clock(order, event->thread), event->thread,
                          &notices->by_lock.items[event->id]);
}

void notices_free(struct notices *notices) {
    vector_each (moment, &notices->by_lock)
        moment_clear(moment);
    vector_free(&notices->by_lock);
    vector_free(&notices->released);
}
