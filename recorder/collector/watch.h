/* Follows what each thread holds and waits for, so that hangs can be found. */
#ifndef SNARL_RECORDER_COLLECTOR_WATCH_H
#define SNARL_RECORDER_COLLECTOR_WATCH_H

#include "recorder/collector/threads.h"

struct watch {
    VECTOR(struct thread *) threads; /* all that may hold or wait */
    uint64_t now;
};

void watch_free(struct watch *watch);

/* For writing. */
bool watched_holds(const struct watched *watched, uint64_t lock);

static inline bool watch_needs(enum trace_kind kind) {
    return (kind >= TRACE_ACQUIRE && kind <= TRACE_LOCK_FAILED) ||
           (kind >= TRACE_SIGNAL && kind <= TRACE_WAIT_FAILED) ||
           (kind >= TRACE_JOIN_REQUEST && kind <= TRACE_JOIN);
}

static inline uint64_t held_lock(uint64_t hold) {
    return (uint64_t)((int64_t)hold >> 1);
}

void watch_event(struct watch *watch, struct thread *thread, const struct trace_event *event);

/* Does the work of watch_event() for a lock that was free and is released in order. */
static inline bool watched_takes_quickly(struct watched *watched, const struct trace_event *event) {
    uint64_t hold = event->object * 2 + (event->flags & TRACE_SHARED);
    uint32_t count = watched->recent_count;
    if ((event->flags & ~TRACE_SHARED) != 0 || watched->wait != WAITS_FOR_NOTHING)
        return false;
    if (event->kind == TRACE_ACQUIRE && count < RECENT_HOLDS && watched->is_listed) {
        watched->recent[watched->recent_count++] = hold;
        return true;
    }
    if (event->kind != TRACE_RELEASE || count == 0 || watched->recent[count - 1] != hold)
        return false;
    watched->recent_count--;
    return true;
}

/* Leaves in `threads` only those that hold or wait. */
void watch_forget_idle(struct watch *watch);

#endif
