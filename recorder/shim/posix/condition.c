/* Condition variables. glibc has two versions of these calls, and all callers get the newer. */
#include "recorder/shim/core/locks.h"
#include "recorder/shim/posix/pthreads.h"

#define REAL_CONDITION(name) REAL_VERSION(name, CONDITION_VERSION)

struct wait {
    struct attempt relock;
    pthread_cond_t *condition;
    int result;
    bool unlocked;
};

static void condition_event(enum trace_kind kind, pthread_cond_t *condition, uintptr_t caller) {
    struct thread *thread = thread_for_sync();
    if (thread != NULL)
        object_event(thread, kind, TRACE_CONDITION_VARIABLE, condition, 0, caller);
}

static struct wait begin_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, uintptr_t caller) {
    struct wait wait = {
        .relock = {thread_for_sync(), mutex, mutex_type(mutex), TRACE_CONDITION, caller},
        .condition = condition,
        .result = ECANCELED,
    };
    if (wait.relock.thread != NULL) {
        wait.unlocked = !mutex_refuses_unlock(mutex, wait.relock.thread);
        condition_event(TRACE_WAIT_BEGIN, condition, caller);
        object_event(wait.relock.thread, TRACE_RELEASE,
                     TRACE_CONDITION | (wait.unlocked ? 0 : TRACE_REFUSED), mutex, 0, caller);
    }
    return wait;
}

/* Also runs when the thread is cancelled, which takes the mutex back before it unwinds. */
static void end_wait(const struct wait *wait) {
    if (wait->relock.thread == NULL)
        return;
    object_event(wait->relock.thread, is_acquired(wait->result) ? TRACE_WAIT : TRACE_WAIT_FAILED,
                 TRACE_CONDITION_VARIABLE, wait->condition, 0, wait->relock.caller);
    bool holds = wait->result == ECANCELED || wait->result == ETIMEDOUT || wait->result == EINVAL;
    if (wait->unlocked)
        attempt_end(&wait->relock, holds ? 0 : wait->result);
}

/* The re-lock inside the real wait cannot be held back, so a steered run does it again. */
static int relock_in_the_open(struct wait *wait) {
    pthread_mutex_t *mutex = (pthread_mutex_t *)wait->relock.lock;
    if (!wait->unlocked || (wait->result != 0 && wait->result != ETIMEDOUT) ||
        !scheduler->wants_relock(wait->relock.thread, wait->relock.caller))
        return wait->result;
    REAL(pthread_mutex_unlock)(mutex);
    wait->unlocked = false;
    end_wait(wait);
    wait->relock.thread = NULL;
    struct attempt relock =
        attempt_begin(mutex, wait->relock.type, TRACE_CONDITION, wait->relock.caller);
    int result = ATTEMPT(&relock, mutex_try_first(mutex, &relock), REAL(pthread_mutex_lock)(mutex));
    return result != 0 ? result : wait->result;
}

#define WAIT(condition, mutex, caller, call)                                                       \
    ({                                                                                             \
        struct wait wait_ __attribute__((cleanup(end_wait))) =                                     \
            begin_wait(condition, mutex, caller);                                                  \
        wait_.result = (call);                                                                     \
        is_steering() ? relock_in_the_open(&wait_) : wait_.result;                                 \
    })

int shim_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes,
                   uintptr_t caller) {
    condition_event(TRACE_OBJECT_INIT, condition, caller);
    return REAL_CONDITION(pthread_cond_init)(condition, attributes);
}

int shim_cond_destroy(pthread_cond_t *condition, uintptr_t caller) {
    condition_event(TRACE_OBJECT_DESTROY, condition, caller);
    return REAL_CONDITION(pthread_cond_destroy)(condition);
}

int shim_cond_signal(pthread_cond_t *condition, uintptr_t caller) {
    condition_event(TRACE_SIGNAL, condition, caller);
    return REAL_CONDITION(pthread_cond_signal)(condition);
}

int shim_cond_broadcast(pthread_cond_t *condition, uintptr_t caller) {
    condition_event(TRACE_SIGNAL, condition, caller);
    return REAL_CONDITION(pthread_cond_broadcast)(condition);
}

int shim_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, uintptr_t caller) {
    return WAIT(condition, mutex, caller, REAL_CONDITION(pthread_cond_wait)(condition, mutex));
}

int shim_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                        const struct timespec *until, uintptr_t caller) {
    return WAIT(condition, mutex, caller,
                REAL_CONDITION(pthread_cond_timedwait)(condition, mutex, until));
}

EXPORT int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes) {
    return shim_cond_init(condition, attributes, CALLER);
}

EXPORT int pthread_cond_destroy(pthread_cond_t *condition) {
    return shim_cond_destroy(condition, CALLER);
}

EXPORT int pthread_cond_signal(pthread_cond_t *condition) {
    return shim_cond_signal(condition, CALLER);
}

EXPORT int pthread_cond_broadcast(pthread_cond_t *condition) {
    return shim_cond_broadcast(condition, CALLER);
}

EXPORT int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex) {
    return shim_cond_wait(condition, mutex, CALLER);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                  const struct timespec *until) {
    return shim_cond_timedwait(condition, mutex, until, CALLER);
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                  clockid_t clock, const struct timespec *until) {
    return WAIT(condition, mutex, CALLER,
                REAL(pthread_cond_clockwait)(condition, mutex, clock, until));
}
