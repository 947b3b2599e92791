/* Semaphores, named or not. */
#include "recorder/shim/core/events.h"

#include <errno.h>
#include <semaphore.h>

struct wait {
    sem_t *semaphore;
    uintptr_t caller;
    int result;
};

static void semaphore_event(enum trace_kind kind, sem_t *semaphore, uint32_t value,
                            uintptr_t caller) {
    shim_event(kind, TRACE_SEMAPHORE, (uintptr_t)semaphore, value, caller);
}

/* Takes the semaphore if that needs no waiting, and else logs that the wait begins. */
static bool take_at_once(sem_t *semaphore, bool may_try, uintptr_t caller) {
    if (thread_for_sync() == NULL)
        return false;
    int saved_errno = errno;
    if (may_try && REAL(sem_trywait)(semaphore) == 0)
        return true;
    errno = saved_errno;
    semaphore_event(TRACE_WAIT_BEGIN, semaphore, 0, caller);
    return false;
}

/* Also runs when the thread is cancelled. */
static void end_wait(const struct wait *wait) {
    semaphore_event(wait->result == 0 ? TRACE_WAIT : TRACE_WAIT_FAILED, wait->semaphore, 0,
                    wait->caller);
}

#define WAIT(semaphore, may_try, call)                                                             \
    ({                                                                                             \
        struct wait wait_ __attribute__((cleanup(end_wait))) = {semaphore, CALLER, -1};            \
        wait_.result = take_at_once(semaphore, may_try, wait_.caller) ? 0 : (call);                \
    })

EXPORT int sem_init(sem_t *semaphore, int shared, unsigned count) {
    int result = REAL(sem_init)(semaphore, shared, count);
    if (result == 0)
        semaphore_event(TRACE_OBJECT_INIT, semaphore, count, CALLER);
    return result;
}

EXPORT int sem_destroy(sem_t *semaphore) {
    semaphore_event(TRACE_OBJECT_DESTROY, semaphore, 0, CALLER);
    return REAL(sem_destroy)(semaphore);
}

EXPORT int sem_post(sem_t *semaphore) {
    semaphore_event(TRACE_SIGNAL, semaphore, 0, CALLER);
    return REAL(sem_post)(semaphore);
}

EXPORT int sem_trywait(sem_t *semaphore) {
    int result = REAL(sem_trywait)(semaphore);
    if (result == 0)
        semaphore_event(TRACE_WAIT, semaphore, 0, CALLER);
    return result;
}

/* A thread that sees a count comes after the posts that made it. */
EXPORT int sem_getvalue(sem_t *restrict semaphore, int *restrict count) {
    int result = REAL(sem_getvalue)(semaphore, count);
    if (result == 0 && *count > 0)
        semaphore_event(TRACE_WAIT, semaphore, 0, CALLER);
    return result;
}

/* This and sem_timedwait() act on a cancellation even if they need not wait. */
EXPORT int sem_wait(sem_t *semaphore) {
    pthread_testcancel();
    return WAIT(semaphore, true, REAL(sem_wait)(semaphore));
}

EXPORT int sem_timedwait(sem_t *semaphore, const struct timespec *until) {
    pthread_testcancel();
    return WAIT(semaphore, is_deadline(CLOCK_REALTIME, until),
                REAL(sem_timedwait)(semaphore, until));
}

EXPORT int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *until) {
    return WAIT(semaphore, is_deadline(clock, until), REAL(sem_clockwait)(semaphore, clock, until));
}
