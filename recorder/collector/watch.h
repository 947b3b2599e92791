/* Follows what each thread holds and waits for, so that hangs can be found. */
#ifndef SNARL_RECORDER_COLLECTOR_WATCH_H
#define SNARL_RECORDER_COLLECTOR_WATCH_H

#include "support/map.h"
#include "support/vector.h"
#include "traceformat/event.h"

#include <stdbool.h>

struct thread;

enum { RECENT_HOLDS = 8 };

enum wait_kind {
    WAITS_FOR_NOTHING,
    WAITS_FOR_LOCK,
    WAITS_ON_CONDITION,
    WAITS_FOR_THREAD,
    WAITS_ON_SEMAPHORE,
    WAITS_AT_BARRIER,
    WAITS_FOR_FUTURE,
};

/* A thread's part of the watch. A hold is the lock's address times 2, plus 1 if it is shared. */
struct watched {
    uint64_t recent[RECENT_HOLDS];
    uint32_t recent_count;
    bool is_listed;
    bool is_stuck;
    bool was_reported;
    uint8_t wait;
    struct trace_event request;
    uint64_t since;   /* when the wait began, in microseconds */
    struct map older; /* the number of each further hold */
};

struct watch {
    VECTOR(struct thread *) threads; /* all that may hold or wait */
    uint64_t now;
};

void watch_free(struct watch *watch);
void watched_free(struct watched *watched);

static inline bool watch_needs(enum trace_kind kind) {
    return (kind >= TRACE_ACQUIRE && kind <= TRACE_LOCK_FAILED) ||
           (kind >= TRACE_SIGNAL && kind <= TRACE_WAIT_FAILED) ||
           (kind >= TRACE_JOIN_REQUEST && kind <= TRACE_JOIN);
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

/* Leaves in `threads` only those that hold or wait, none of them stuck. */
void watch_forget_idle(struct watch *watch);

#endif
