/* Locks, semaphores and one-time initialisation stay real: a thread tries one, and waits in the
 * scheduler until it is released. A try with a deadline in the past refuses what the blocking call
 * would, as EDEADLK. */
#include "recorder/scheduler/models/locks.h"

#include "recorder/scheduler/actors.h"
#include "recorder/scheduler/turns.h"

#include <semaphore.h>

#define TAKE(lock, until, try, busy)                                                               \
    ({                                                                                             \
        int tried_;                                                                                \
        int failure_ = AWAIT((tried_ = (try)) != (busy) || !is_time(until), (uintptr_t)(lock),     \
                             deadline_at(until));                                                  \
        failure_ != 0 ? failure_ : tried_ == (busy) ? EINVAL : tried_;                             \
    })

enum { ONCE_IN_PROGRESS = 1 }; /* a bit of glibc's pthread_once_t */

int mutex_take(pthread_mutex_t *mutex, const struct timespec *until) {
    self->mutex = until == NULL ? mutex : NULL;
    int error = TAKE(mutex, until, REAL(pthread_mutex_timedlock)(mutex, &no_time), ETIMEDOUT);
    self->mutex = NULL;
    return error;
}

int mutex_give(pthread_mutex_t *mutex) {
    wake_waiters((uintptr_t)mutex);
    return REAL(pthread_mutex_unlock)(mutex);
}

/* Writers wait under an address of their own, since glibc does not know of them. */
static uint64_t writers_of(const pthread_rwlock_t *lock) {
    return (uintptr_t)lock + 1;
}

static bool yields_to_writer(const pthread_rwlock_t *lock) {
    if (lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP)
        actors_each (actor)
            if (actor->awaited == writers_of(lock))
                return true;
    return false;
}

static int read_lock(pthread_rwlock_t *lock, const struct timespec *until) {
    return TAKE(lock, until,
                yields_to_writer(lock) ? ETIMEDOUT
                                       : REAL(pthread_rwlock_timedrdlock)(lock, &no_time),
                ETIMEDOUT);
}

static int write_lock(pthread_rwlock_t *lock, const struct timespec *until) {
    int error =
        TAKE(writers_of(lock), until, REAL(pthread_rwlock_timedwrlock)(lock, &no_time), ETIMEDOUT);
    if (error == ETIMEDOUT)
        wake_waiters((uintptr_t)lock);
    return error;
}

static bool try_semaphore(sem_t *semaphore) {
    int saved_errno = errno;
    bool is_taken = REAL(sem_trywait)(semaphore) == 0;
    errno = saved_errno;
    return is_taken;
}

static int semaphore_take(sem_t *semaphore, const struct timespec *until) {
    if (!is_time(until))
        return with_errno(EINVAL);
    return with_errno(AWAIT(try_semaphore(semaphore), (uintptr_t)semaphore, deadline_at(until),
                            CANCELS | (until != NULL ? NEVER_RESTARTS : INTERRUPTS)));
}

static void end_once(pthread_once_t *const *once) {
    wake_waiters((uintptr_t)*once);
}

/* The child of a fork starts anew what its parent was in the middle of. */
static int run_once(pthread_once_t *once, void (*initialise)(void)) {
    AWAIT(!(*once & ONCE_IN_PROGRESS) || !actor_has_siblings(), (uintptr_t)once, NEVER);
    pthread_once_t *const running UNUSED CLEANUP(end_once) = once;
    return REAL(pthread_once)(once, initialise);
}

#include "recorder/scheduler/models/locks.def"
