/* Synchronisation events, for the interposers of the shim's core. */
#ifndef SNARL_RECORDER_SHIM_EVENTS_H
#define SNARL_RECORDER_SHIM_EVENTS_H

#include "recorder/shim/sites.h"

#pragma GCC visibility push(hidden)

/* Logs a trace_kind or a record_kind, whatever the thread ignores. */
void thread_event(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                  uint32_t value, uintptr_t caller);

/* The calling thread, or NULL if its events on locks and other objects are not logged. */
static inline struct thread *thread_for_sync(void) {
    struct thread *thread = thread_self();
    return likely(thread != NULL && !(thread->ignored & SHIM_IGNORE_SYNC)) ? thread : NULL;
}

/* Without instrumented code, the only memory that matters is that of locks and other objects. Each
 * leaves a mark, by which a block is known to be worth logging when it is freed. */
enum { OBJECT_MARKS = 65536 };
extern uint8_t object_marks[OBJECT_MARKS];

static inline uint8_t *object_mark(uintptr_t address) {
    return &object_marks[address / LINE_BYTES % OBJECT_MARKS];
}

/* Logs an event on a lock or other object. */
static inline void object_event(struct thread *thread, enum trace_kind kind, unsigned flags,
                                const volatile void *object, uint32_t value, uintptr_t caller) {
    if (instrumented_module_count == 0 && *object_mark((uintptr_t)object) == 0)
        *object_mark((uintptr_t)object) = 1;
    thread_event(thread, kind, flags, (uintptr_t)object, value, caller);
}

static inline bool is_wait_clock(clockid_t clock) {
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

/* A call with a bad deadline may fail even if it need not wait, so it is not tried first. */
static inline bool is_deadline(clockid_t clock, const struct timespec *until) {
    return is_wait_clock(clock) && until != NULL && until->tv_nsec >= 0 &&
           until->tv_nsec < 1000000000;
}

#pragma GCC visibility pop

#endif
