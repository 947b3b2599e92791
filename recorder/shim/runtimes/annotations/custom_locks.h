/* Locks that the program implements itself. Nothing is logged between a `before` and its `after`,
 * so that a lock's own atomics and waits neither race nor order. `flags` are trace_lock_flags. */
#ifndef SNARL_ANNOTATIONS_CUSTOM_LOCKS_H
#define SNARL_ANNOTATIONS_CUSTOM_LOCKS_H

#include "recorder/shim/rows/interpose.h"

static inline void custom_lock_event(enum trace_kind kind, unsigned flags, uintptr_t lock,
                                     uintptr_t caller) {
    bool typed = kind != TRACE_RELEASE && kind != TRACE_LOCK_DESTROY;
    const void *address = (const void *)(lock % ADDRESS_LIMIT);
    if (kind == TRACE_RELEASE && flags == 0)
        return lock_release(address, caller);
    struct attempt attempt = {thread_for_sync(), address, typed ? TRACE_CUSTOM_LOCK : 0, flags,
                              caller};
    attempt_log(&attempt, kind, 0);
}

static inline void custom_lock_before(uintptr_t lock, unsigned flags, uintptr_t caller) {
    if ((flags & TRACE_TRY) == 0)
        custom_lock_event(TRACE_REQUEST, flags, lock, caller);
    shim_ignore_begin(SHIM_IGNORE_EVERYTHING);
}

static inline void custom_lock_after(uintptr_t lock, unsigned flags, bool taken, uintptr_t caller) {
    shim_ignore_end(SHIM_IGNORE_EVERYTHING);
    custom_lock_event(taken ? TRACE_ACQUIRE : TRACE_LOCK_FAILED, flags, lock, caller);
}

static inline void custom_unlock_before(uintptr_t lock, uintptr_t caller) {
    custom_lock_event(TRACE_RELEASE, 0, lock, caller);
    shim_ignore_begin(SHIM_IGNORE_EVERYTHING);
}

static inline void custom_unlock_after(void) {
    shim_ignore_end(SHIM_IGNORE_EVERYTHING);
}

#endif
