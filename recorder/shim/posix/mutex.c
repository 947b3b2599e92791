/* Mutexes and spinlocks. */
#include "recorder/shim/core/locks.h"
#include "recorder/shim/posix/pthreads.h"

/* Bits of glibc's `__kind`. */
enum {
    KIND_MASK = 3,
    KIND_ROBUST = 16,
    KIND_INHERITS_PRIORITY = 32,
    KIND_SHARED = 128,
    KIND_DESTROYED = -1,
};

uint32_t special_mutex_type(const pthread_mutex_t *mutex) {
    int kind = __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED);
    if (kind == KIND_DESTROYED)
        return TRACE_MUTEX;
    uint32_t type = (kind & KIND_MASK) == PTHREAD_MUTEX_RECURSIVE    ? TRACE_RECURSIVE_MUTEX
                    : (kind & KIND_MASK) == PTHREAD_MUTEX_ERRORCHECK ? TRACE_CHECKING_MUTEX
                                                                     : TRACE_MUTEX;
    /* glibc marks every robust mutex as shared. */
    return type | (kind & KIND_ROBUST   ? TRACE_ROBUST
                   : kind & KIND_SHARED ? TRACE_PROCESS_SHARED
                                        : 0);
}

bool special_mutex_refuses_unlock(const pthread_mutex_t *mutex, const struct thread *thread) {
    int kind = __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED);
    if (kind == KIND_DESTROYED)
        return false;
    if (kind & (KIND_ROBUST | KIND_INHERITS_PRIORITY))
        return (__atomic_load_n(&mutex->__data.__lock, __ATOMIC_RELAXED) & FUTEX_TID_MASK) !=
               thread->system_id;
    return (mutex_type(mutex) & TRACE_LOCK_TYPE_MASK) != TRACE_MUTEX &&
           __atomic_load_n(&mutex->__data.__owner, __ATOMIC_RELAXED) != thread->system_id;
}

static inline struct attempt mutex_attempt(pthread_mutex_t *mutex, unsigned flags,
                                           uintptr_t caller) {
    return attempt_begin(mutex, mutex_type(mutex), flags, caller);
}

int shim_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes,
                    uintptr_t caller) {
    int result = REAL(pthread_mutex_init)(mutex, attributes), sharing = PTHREAD_PROCESS_PRIVATE;
    if (result != 0)
        return result;
    if (attributes != NULL)
        pthread_mutexattr_getpshared(attributes, &sharing);
    uint32_t shared = sharing == PTHREAD_PROCESS_SHARED ? TRACE_PROCESS_SHARED : 0;
    shim_event(TRACE_LOCK_INIT, 0, (uintptr_t)mutex, mutex_type(mutex) | shared, caller);
    return 0;
}

int shim_mutex_destroy(pthread_mutex_t *mutex, uintptr_t caller) {
    shim_event(TRACE_LOCK_DESTROY, 0, (uintptr_t)mutex, 0, caller);
    return REAL(pthread_mutex_destroy)(mutex);
}

int shim_mutex_lock(pthread_mutex_t *mutex, uintptr_t caller) {
    struct attempt attempt = mutex_attempt(mutex, 0, caller);
    return ATTEMPT(&attempt, mutex_try_first(mutex, &attempt), REAL(pthread_mutex_lock)(mutex));
}

int shim_mutex_trylock(pthread_mutex_t *mutex, uintptr_t caller) {
    struct attempt attempt = mutex_attempt(mutex, TRACE_TRY, caller);
    return attempt_end(&attempt, REAL(pthread_mutex_trylock)(mutex));
}

int shim_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *until, uintptr_t caller) {
    struct attempt attempt = mutex_attempt(mutex, TRACE_TIMED, caller);
    return ATTEMPT(&attempt, mutex_try_first(mutex, &attempt),
                   REAL(pthread_mutex_timedlock)(mutex, until));
}

int shim_mutex_unlock(pthread_mutex_t *mutex, uintptr_t caller) {
    struct thread *thread = thread_for_sync();
    if (thread != NULL) {
        /* The unwinder may unlock by a jump, which hides that it is the caller. */
        if (unlikely(modules_is_unwinder((uintptr_t)mutex)))
            caller |= MARK_SHALLOW;
        object_event(thread, TRACE_RELEASE, mutex_refuses_unlock(mutex, thread) ? TRACE_REFUSED : 0,
                     mutex, 0, caller);
    }
    return REAL(pthread_mutex_unlock)(mutex);
}

EXPORT int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
    return shim_mutex_init(mutex, attributes, CALLER);
}

EXPORT int pthread_mutex_destroy(pthread_mutex_t *mutex) {
    return shim_mutex_destroy(mutex, CALLER);
}

EXPORT int pthread_mutex_lock(pthread_mutex_t *mutex) {
    return shim_mutex_lock(mutex, CALLER);
}

EXPORT int pthread_mutex_trylock(pthread_mutex_t *mutex) {
    return shim_mutex_trylock(mutex, CALLER);
}

EXPORT int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *until) {
    return shim_mutex_timedlock(mutex, until, CALLER);
}

EXPORT int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *until) {
    struct attempt attempt = mutex_attempt(mutex, TRACE_TIMED, CALLER);
    return ATTEMPT(&attempt, is_wait_clock(clock) ? mutex_try_first(mutex, &attempt) : EINVAL,
                   REAL(pthread_mutex_clocklock)(mutex, clock, until));
}

EXPORT int pthread_mutex_unlock(pthread_mutex_t *mutex) {
    return shim_mutex_unlock(mutex, CALLER);
}

EXPORT int pthread_spin_init(pthread_spinlock_t *lock, int sharing) {
    uint32_t shared = sharing == PTHREAD_PROCESS_SHARED ? TRACE_PROCESS_SHARED : 0;
    shim_event(TRACE_LOCK_INIT, 0, (uintptr_t)lock, TRACE_SPINLOCK | shared, CALLER);
    return REAL(pthread_spin_init)(lock, sharing);
}

EXPORT int pthread_spin_destroy(pthread_spinlock_t *lock) {
    shim_event(TRACE_LOCK_DESTROY, 0, (uintptr_t)lock, 0, CALLER);
    return REAL(pthread_spin_destroy)(lock);
}

EXPORT int pthread_spin_lock(pthread_spinlock_t *lock) {
    struct attempt attempt = attempt_begin(lock, TRACE_SPINLOCK, 0, CALLER);
    return ATTEMPT(&attempt, REAL(pthread_spin_trylock)(lock), REAL(pthread_spin_lock)(lock));
}

EXPORT int pthread_spin_trylock(pthread_spinlock_t *lock) {
    struct attempt attempt = attempt_begin(lock, TRACE_SPINLOCK, TRACE_TRY, CALLER);
    return attempt_end(&attempt, REAL(pthread_spin_trylock)(lock));
}

EXPORT int pthread_spin_unlock(pthread_spinlock_t *lock) {
    shim_event(TRACE_RELEASE, 0, (uintptr_t)lock, 0, CALLER);
    return REAL(pthread_spin_unlock)(lock);
}
