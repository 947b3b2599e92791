/* What all kinds of lock have in common. */
#ifndef SNARL_ROWS_LOCKS_H
#define SNARL_ROWS_LOCKS_H

#include "recorder/shim/rows/ignoring.h"

#include <errno.h>

/* One call that asks for a lock. The lock is tried first, so that only a call that has to wait
 * logs a request. */
struct attempt {
    struct thread *thread; /* NULL if nothing is logged */
    const volatile void *lock;
    uint32_t type;
    unsigned flags;
    uintptr_t caller;
};

static inline struct attempt attempt_begin(const volatile void *lock, uint32_t type, unsigned flags,
                                           uintptr_t caller) {
    struct thread *thread = thread_for_sync();
    if (thread != NULL && is_steering())
        scheduler.request(thread, lock, flags, caller);
    return (struct attempt){thread, lock, type, flags, caller};
}

static inline bool is_acquired(int result) {
    return likely(result == 0) || result == EOWNERDEAD;
}

ALWAYS_INLINE void attempt_log(const struct attempt *attempt, enum trace_kind kind,
                               unsigned flags) {
    if (attempt->thread != NULL)
        object_event(attempt->thread, kind, attempt->flags | flags, attempt->lock, attempt->type,
                     attempt->caller);
    else if (kind == TRACE_ACQUIRE)
        ignoring_hide_hold(attempt->lock, attempt->type, attempt->flags, attempt->caller);
}

/* Logs the result of the real call, and returns it. */
ALWAYS_INLINE int attempt_end(const struct attempt *attempt, int result) {
    if (likely(result == 0))
        attempt_log(attempt, TRACE_ACQUIRE, 0);
    else if (result == EOWNERDEAD)
        attempt_log(attempt, TRACE_ACQUIRE, TRACE_OWNER_DIED);
    else
        attempt_log(attempt, TRACE_LOCK_FAILED, result == EDEADLK ? TRACE_REFUSED : 0);
    return result;
}

/* The error number of `try_call`. If that has not taken the lock, the request is logged. */
#define TRY_FIRST(attempt, try_call)                                                               \
    ({                                                                                             \
        int result_ = (attempt)->thread != NULL ? (try_call) : EBUSY;                              \
        if (unlikely(!is_acquired(result_)))                                                       \
            attempt_log(attempt, TRACE_REQUEST, 0);                                                \
        result_;                                                                                   \
    })

static inline void lock_init(const volatile void *lock, uint32_t type, uintptr_t caller) {
    sync_event(TRACE_LOCK_INIT, 0, lock, type, caller);
}

static inline void lock_destroy(const volatile void *lock, uintptr_t caller) {
    sync_event(TRACE_LOCK_DESTROY, 0, lock, 0, caller);
}

static inline void lock_release(const volatile void *lock, uintptr_t caller) {
    struct thread *thread = thread_for_release(lock);
    if (thread != NULL)
        object_event(thread, TRACE_RELEASE, 0, lock, 0, caller);
}

#endif
