/* The watch for threads that really deadlock.
 *
 * It follows what each thread holds and waits for. A thread is stuck if it has waited for a while,
 * without a time-out, for a thread that is stuck itself or that ended holding the lock. A wait on
 * a condition counts as one for its mutex, since it cannot return without that. Where there
 * is no such cycle, a process may still have come to a standstill. */
#ifndef SNARL_RECORDER_COLLECTOR_WATCH_H
#define SNARL_RECORDER_COLLECTOR_WATCH_H

#include "support/map.h"
#include "support/text.h"
#include "traceformat/symbols.h"

struct thread;
struct process;

enum { RECENT_HOLDS = 8 };

enum wait_kind {
    WAITS_FOR_NOTHING,
    WAITS_FOR_LOCK,
    WAITS_ON_CONDITION,
    WAITS_FOR_THREAD,
    WAITS_ON_SEMAPHORE,
    WAITS_AT_BARRIER,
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

/* A process with a deadlock that was not returned before, or NULL. Adds a line to `story` for each
 * of the first few threads in it. `threads` are all threads, by number. */
struct process *watch_find_deadlock(struct watch *watch, struct thread *const *threads,
                                    const struct trace_symbols *symbols, struct text *story);

#endif
