/* Read-write locks. */
#include "recorder/shim/core/locks.h"

static uint32_t rwlock_type(const pthread_rwlock_t *lock) {
    bool prefers_writers = lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    return (prefers_writers ? TRACE_WRITER_RWLOCK : TRACE_RWLOCK) |
           (lock->__data.__shared ? TRACE_PROCESS_SHARED : 0);
}

static inline struct attempt rwlock_attempt(pthread_rwlock_t *lock, unsigned flags,
                                            uintptr_t caller) {
    return attempt_begin(lock, rwlock_type(lock), flags, caller);
}

static inline int try_lock(pthread_rwlock_t *lock, unsigned flags) {
    return flags & TRACE_SHARED ? REAL(pthread_rwlock_tryrdlock)(lock)
                                : REAL(pthread_rwlock_trywrlock)(lock);
}

static int lock_until(pthread_rwlock_t *lock, unsigned mode, clockid_t clock,
                      const struct timespec *until, uintptr_t caller) {
    struct attempt attempt = rwlock_attempt(lock, mode | TRACE_TIMED, caller);
    return ATTEMPT(&attempt, is_deadline(clock, until) ? try_lock(lock, mode) : EINVAL,
                   mode == TRACE_SHARED ? REAL(pthread_rwlock_clockrdlock)(lock, clock, until)
                                        : REAL(pthread_rwlock_clockwrlock)(lock, clock, until));
}

EXPORT int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes) {
    int result = REAL(pthread_rwlock_init)(lock, attributes);
    if (result == 0)
        shim_event(TRACE_LOCK_INIT, 0, (uintptr_t)lock, rwlock_type(lock), CALLER);
    return result;
}

EXPORT int pthread_rwlock_destroy(pthread_rwlock_t *lock) {
    shim_event(TRACE_LOCK_DESTROY, 0, (uintptr_t)lock, 0, CALLER);
    return REAL(pthread_rwlock_destroy)(lock);
}

EXPORT int pthread_rwlock_rdlock(pthread_rwlock_t *lock) {
    struct attempt attempt = rwlock_attempt(lock, TRACE_SHARED, CALLER);
    return ATTEMPT(&attempt, try_lock(lock, TRACE_SHARED), REAL(pthread_rwlock_rdlock)(lock));
}

EXPORT int pthread_rwlock_wrlock(pthread_rwlock_t *lock) {
    struct attempt attempt = rwlock_attempt(lock, 0, CALLER);
    return ATTEMPT(&attempt, try_lock(lock, 0), REAL(pthread_rwlock_wrlock)(lock));
}

EXPORT int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) {
    struct attempt attempt = rwlock_attempt(lock, TRACE_SHARED | TRACE_TRY, CALLER);
    return attempt_end(&attempt, try_lock(lock, TRACE_SHARED));
}

EXPORT int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) {
    struct attempt attempt = rwlock_attempt(lock, TRACE_TRY, CALLER);
    return attempt_end(&attempt, try_lock(lock, 0));
}

EXPORT int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *until) {
    return lock_until(lock, TRACE_SHARED, CLOCK_REALTIME, until, CALLER);
}

EXPORT int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *until) {
    return lock_until(lock, 0, CLOCK_REALTIME, until, CALLER);
}

EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock,
                                      const struct timespec *until) {
    return lock_until(lock, TRACE_SHARED, clock, until, CALLER);
}

EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock,
                                      const struct timespec *until) {
    return lock_until(lock, 0, clock, until, CALLER);
}

EXPORT int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
    struct thread *thread = thread_for_sync();
    if (thread != NULL) {
        bool writes =
            __atomic_load_n(&lock->__data.__cur_writer, __ATOMIC_RELAXED) == thread->system_id;
        object_event(thread, TRACE_RELEASE, writes ? 0 : TRACE_SHARED, lock, 0, CALLER);
    }
    return REAL(pthread_rwlock_unlock)(lock);
}
