#include "analyzer/replay/order.h"

static void forget_lessons(struct lessons *lessons) {
    for (size_t i = 0; i < LESSON_LIMIT; i++)
        moment_clear(&lessons->moments[i]);
    lessons->count = LESSON_LIMIT;
}

/* Makes the clock anew, from the newest lesson back. One that a newer covers then costs nothing,
 * where a join would have to search both clocks. */
static void relearn(struct lessons *lessons, struct clock *clock, uint32_t thread,
                    const struct moment *moment) {
    moment_set(&lessons->moments[lessons->count++], moment->past, moment->event);
    clock_clear(clock);
    for (size_t i = lessons->count; i-- > 0;)
        clock_join_moment(clock, thread, &lessons->moments[i]);
    if (lessons->count == LESSON_LIMIT)
        forget_lessons(lessons);
}

static inline void follow(struct order *order, uint32_t thread, const struct moment *moment) {
    struct clock *clock = order_clock(order, thread);
    if (!order->relearns || likely(vector_slot(&order->lessons, thread)->count == LESSON_LIMIT))
        clock_join_moment(clock, thread, moment);
    else if (moment->event.number != 0 || moment->past.root != NULL)
        relearn(&order->lessons.items[thread], clock, thread, moment);
}

void order_follow(struct order *order, uint32_t thread, const struct moment *moment) {
    follow(order, thread, moment);
}

static bool follows_channel(const struct order *order, uint8_t flags) {
    unsigned edge = flags & EVENT_WEAK          ? ORDER_WEAK
                    : flags & EVENT_FROM_ATOMIC ? ORDER_ATOMICS
                                                : ORDER_CHANNELS;
    return order->edges & edge;
}

static void step_channel(struct order *order, const struct event *event) {
    if (event->kind == EVENT_FORWARD)
        vector_slot(&order->channels, event->source);
    struct moment *channel = vector_slot(&order->channels, event->id);
    struct clock *clock = order_clock(order, event->thread);
    if (event->kind == EVENT_WAIT) {
        follow(order, event->thread, channel);
    } else if (event->kind == EVENT_FORWARD) {
        const struct moment *source = &order->channels.items[event->source];
        if (event->flags & EVENT_FRESH)
            moment_set(channel, source->past, source->event);
        else if (source->event.number == 0 || source->event.thread != channel->event.thread ||
                 source->event.number > channel->event.number)
            moment_add(channel, source->past, source->event);
    } else if (event->flags & EVENT_FRESH) {
        moment_set(channel, *clock, event_ref_of(event));
    } else {
        moment_add(channel, *clock, event_ref_of(event));
    }
}

static inline void acquire(struct order *order, const struct order_lock *lock,
                           const struct event *event) {
    follow(order, event->thread, &lock->exclusive);
    if (!(event->flags & EVENT_SHARED))
        follow(order, event->thread, &lock->shared);
}

static void release(struct order_lock *lock, struct clock clock, const struct event *event) {
    moment_add(event->flags & EVENT_SHARED ? &lock->shared : &lock->exclusive, clock,
               event_ref_of(event));
}

static void step_lock(struct order *order, const struct event *event) {
    struct order_lock *lock = vector_slot(&order->locks, event->id);
    struct clock *clock = order_clock(order, event->thread);
    bool follows_all = (order->edges & ORDER_LOCKS) || (event->flags & EVENT_OPAQUE);
    if (event->kind == EVENT_ACQUIRE) {
        if (follows_all)
            acquire(order, lock, event);
        else if (event->id < order->opaque_locks.count)
            acquire(order, &order->opaque_locks.items[event->id], event);
        return;
    }
    if (follows_all && !(event->flags & EVENT_SHARED)) {
        moment_set(&lock->exclusive, *clock, event_ref_of(event));
        moment_clear(&lock->shared);
    } else {
        release(lock, *clock, event);
    }
    if (!(order->edges & ORDER_LOCKS) && (event->flags & EVENT_OPAQUE))
        release(vector_slot(&order->opaque_locks, event->id), *clock, event);
}

static void clear_lock(struct order_lock *lock) {
    moment_clear(&lock->exclusive);
    moment_clear(&lock->shared);
}

static void add_edge(struct order *order, struct event_ref from, uint32_t thread) {
    struct moment moment = {*order_clock(order, from.thread), from};
    follow(order, thread, &moment);
}

static void forget_thread(struct order *order, uint32_t thread) {
    clock_clear(order_clock(order, thread));
    if (thread < order->lessons.count)
        forget_lessons(&order->lessons.items[thread]);
}

void order_step(struct order *order, const struct event *event) {
    switch (event->kind) {
    case EVENT_ACQUIRE:
    case EVENT_RELEASE:
        if (order->edges & (ORDER_LOCKS | ORDER_OPAQUE))
            step_lock(order, event);
        break;
    case EVENT_FORK:
        add_edge(order, event_ref_of(event), event->id);
        break;
    case EVENT_JOIN:
        add_edge(order, (struct event_ref){event->id, (uint32_t)event->last}, event->thread);
        if (event->flags & EVENT_FINAL)
            forget_thread(order, event->id);
        break;
    case EVENT_SIGNAL:
    case EVENT_WAIT:
    case EVENT_FORWARD:
        if (follows_channel(order, event->flags))
            step_channel(order, event);
        break;
    case EVENT_END:
        if (event->flags & EVENT_FINAL)
            forget_thread(order, event->thread);
        break;
    case EVENT_RETIRE:
        if (event->id < order->locks.count)
            clear_lock(&order->locks.items[event->id]);
        if (event->id < order->opaque_locks.count)
            clear_lock(&order->opaque_locks.items[event->id]);
        break;
    default:
        break;
    }
}

/* The clock that an event may change, but for those that it only clears. */
static const struct clock *target_of(struct order *order, const struct event *event) {
    switch (event->kind) {
    case EVENT_RELEASE: {
        const struct order_lock *lock = vector_slot(&order->locks, event->id);
        return event->flags & EVENT_SHARED ? &lock->shared.past : &lock->exclusive.past;
    }
    case EVENT_FORK:
        return order_clock(order, event->id);
    case EVENT_SIGNAL:
    case EVENT_FORWARD:
        return &vector_slot(&order->channels, event->id)->past;
    default:
        return order_clock(order, event->thread);
    }
}

/* Whether all clocks that the event brings together are the same. Most are. */
static inline bool is_idle(struct order *order, const struct event *event) {
    const struct clock_node *root = order_clock(order, event->thread)->root;
    switch (event->kind) {
    case EVENT_ACQUIRE:
    case EVENT_RELEASE: {
        const struct order_lock *lock = vector_slot(&order->locks, event->id);
        return lock->exclusive.past.root == root && lock->shared.past.root == NULL &&
               !(event->flags & EVENT_SHARED);
    }
    case EVENT_SIGNAL:
    case EVENT_WAIT:
        return !follows_channel(order, event->flags) ||
               vector_slot(&order->channels, event->id)->past.root == root;
    default:
        return false;
    }
}

bool order_spread(struct order *order, const struct event *event) {
    if (likely(is_idle(order, event)))
        return false;
    struct event uncounted = *event;
    uncounted.number = 0;
    if (event->kind == EVENT_JOIN)
        uncounted.last = 0;
    bool clears_readers = event->kind == EVENT_RELEASE && !(event->flags & EVENT_SHARED) &&
                          order->locks.items[event->id].shared.past.root != NULL;
    struct clock before = clock_copy(*target_of(order, event));
    order_step(order, &uncounted);
    bool changes = target_of(order, event)->root != before.root;
    clock_clear(&before);
    return changes || clears_readers;
}

void order_free(struct order *order) {
    vector_each (clock, &order->threads)
        clock_clear(clock);
    vector_each (channel, &order->channels)
        moment_clear(channel);
    vector_each (lock, &order->locks)
        clear_lock(lock);
    vector_each (lock, &order->opaque_locks)
        clear_lock(lock);
    vector_each (lessons, &order->lessons)
        forget_lessons(lessons);
    vector_free(&order->lessons);
    vector_free(&order->threads);
    vector_free(&order->channels);
    vector_free(&order->locks);
    vector_free(&order->opaque_locks);
}
