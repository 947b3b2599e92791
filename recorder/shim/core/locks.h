/* What all kinds of lock have in common. */
#ifndef SNARL_CORE_LOCKS_H
#define SNARL_CORE_LOCKS_H

#include "recorder/shim/core/events.h"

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
    if (is_steering() && thread != NULL)
        scheduler->request(thread, lock, flags, caller);
    return (struct attempt){thread, lock, type, flags, caller};
}

static inline bool is_acquired(int result) {
    return result == 0 || result == EOWNERDEAD;
}

static inline void attempt_log(const struct attempt *attempt, enum trace_kind kind,
                               unsigned flags) {
    if (attempt->thread != NULL)
        object_event(attempt->thread, kind, attempt->flags | flags, attempt->lock, attempt->type,
                     attempt->caller);
}

/* Logs the result of the real call, and returns it. */
static inline int attempt_end(const struct attempt *attempt, int result) {
    if (likely(is_acquired(result)))
        attempt_log(attempt, TRACE_ACQUIRE, result == EOWNERDEAD ? TRACE_OWNER_DIED : 0);
    else
        attempt_log(attempt, TRACE_LOCK_FAILED, result == EDEADLK ? TRACE_REFUSED : 0);
    return result;
}

/* Evaluates to the result of `blocking_call`, which is made only if `try_call` fails. */
#define ATTEMPT(attempt, try_call, blocking_call)                                                  \
    ({                                                                                             \
        int result_ = (attempt)->thread != NULL ? (try_call) : EBUSY;                              \
        if (unlikely(!is_acquired(result_))) {                                                     \
            attempt_log(attempt, TRACE_REQUEST, 0);                                                \
            result_ = (blocking_call);                                                             \
        }                                                                                          \
        attempt_end(attempt, result_);                                                             \
    })

uint32_t special_mutex_type(const pthread_mutex_t *mutex);
bool special_mutex_refuses_unlock(const pthread_mutex_t *mutex, const struct thread *thread);

static inline bool mutex_is_plain(const pthread_mutex_t *mutex) {
    return __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED) == 0;
}

/* The trace_lock_type of a mutex, which a static initialiser may have set. */
static inline uint32_t mutex_type(const pthread_mutex_t *mutex) {
    return likely(mutex_is_plain(mutex)) ? TRACE_MUTEX : special_mutex_type(mutex);
}

/* glibc's trylock leaves a robust mutex locked when it finds it unrecoverable, so that the blocking
 * call would hang. A lock whose deadline has passed does not. */
static inline int mutex_try_first(pthread_mutex_t *mutex, const struct attempt *attempt) {
    static const struct timespec past;
    return unlikely(attempt->type & TRACE_ROBUST) ? REAL(pthread_mutex_timedlock)(mutex, &past)
                                                  : REAL(pthread_mutex_trylock)(mutex);
}

/* Whether unlocking the mutex will fail because it is not this thread's. */
static inline bool mutex_refuses_unlock(const pthread_mutex_t *mutex, const struct thread *thread) {
    return unlikely(!mutex_is_plain(mutex)) && special_mutex_refuses_unlock(mutex, thread);
}

#endif
