/* glibc's mutexes, for the calls that are built on them. */
#ifndef SNARL_POSIX_LOCKS_H
#define SNARL_POSIX_LOCKS_H

#include "recorder/shim/rows/interpose.h"

uint32_t special_mutex_type(const pthread_mutex_t *mutex);
bool special_mutex_refuses_unlock(const pthread_mutex_t *mutex, const struct thread *thread);

static inline bool mutex_is_plain(const pthread_mutex_t *mutex) {
    return __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED) == 0;
}

/* The trace_lock_type of a mutex, which a static initialiser may have set. */
static inline uint32_t mutex_type(const pthread_mutex_t *mutex) {
    return likely(mutex_is_plain(mutex)) ? TRACE_MUTEX : special_mutex_type(mutex);
}

/* Whether unlocking the mutex will fail because it is not this thread's. */
static inline bool mutex_refuses_unlock(const pthread_mutex_t *mutex, const struct thread *thread) {
    return unlikely(!mutex_is_plain(mutex)) && special_mutex_refuses_unlock(mutex, thread);
}

/* Locks as pthread_mutex_lock() does, on behalf of `caller`. */
int mutex_lock(pthread_mutex_t *mutex, unsigned flags, uintptr_t caller);

/* Before the real unlock. */
void mutex_release(const void *mutex, uintptr_t caller);

#endif
