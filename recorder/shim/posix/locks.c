/* Mutexes, spinlocks and read-write locks. */
#include "recorder/shim/posix/locks.h"

#include "recorder/shim/posix/waiting.h"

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

/* glibc's trylock leaves a robust mutex locked when it finds it unrecoverable, so that the blocking
 * call would hang. A lock whose deadline has passed does not. */
static inline int try_mutex(const struct attempt *attempt) {
    pthread_mutex_t *mutex = (pthread_mutex_t *)attempt->lock;
    static const struct timespec past;
    return unlikely(attempt->type & TRACE_ROBUST) ? REAL(pthread_mutex_timedlock)(mutex, &past)
                                                  : REAL(pthread_mutex_trylock)(mutex);
}

int mutex_lock(pthread_mutex_t *mutex, unsigned flags, uintptr_t caller) {
    struct attempt attempt = attempt_begin(mutex, mutex_type(mutex), flags, caller);
    int tried = TRY_FIRST(&attempt, try_mutex(&attempt));
    return attempt_end(&attempt, is_acquired(tried) ? tried : REAL(pthread_mutex_lock)(mutex));
}

inline void mutex_release(const void *mutex, uintptr_t caller) {
    struct thread *thread = thread_for_release(mutex);
    if (thread == NULL)
        return;
    /* The unwinder may unlock by a jump, which hides that it is the caller. */
    if (unlikely(modules_is_unwinder((uintptr_t)mutex)))
        caller |= MARK_SHALLOW;
    object_event(thread, TRACE_RELEASE, mutex_refuses_unlock(mutex, thread) ? TRACE_REFUSED : 0,
                 mutex, 0, caller);
}

static uint32_t sharing_flag(int sharing) {
    return sharing == PTHREAD_PROCESS_SHARED ? TRACE_PROCESS_SHARED : 0;
}

static void mutex_init(const void *mutex, const pthread_mutexattr_t *attributes, uintptr_t caller) {
    int sharing = PTHREAD_PROCESS_PRIVATE;
    if (attributes != NULL)
        pthread_mutexattr_getpshared(attributes, &sharing);
    lock_init(mutex, mutex_type(mutex) | sharing_flag(sharing), caller);
}

static uint32_t rwlock_type(const pthread_rwlock_t *lock) {
    bool prefers_writers = lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    return (prefers_writers ? TRACE_WRITER_RWLOCK : TRACE_RWLOCK) |
           (lock->__data.__shared ? TRACE_PROCESS_SHARED : 0);
}

static inline int try_rwlock(pthread_rwlock_t *lock, unsigned mode) {
    return mode == TRACE_SHARED ? REAL(pthread_rwlock_tryrdlock)(lock)
                                : REAL(pthread_rwlock_trywrlock)(lock);
}

static void rwlock_release(const pthread_rwlock_t *lock, uintptr_t caller) {
    struct thread *thread = thread_for_release(lock);
    if (thread == NULL)
        return;
    int writer = __atomic_load_n(&lock->__data.__cur_writer, __ATOMIC_RELAXED);
    object_event(thread, TRACE_RELEASE, writer == thread->system_id ? 0 : TRACE_SHARED, lock, 0,
                 caller);
}

#include "recorder/shim/posix/locks.def"
