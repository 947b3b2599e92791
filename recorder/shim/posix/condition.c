/* Condition variables. */
#include "recorder/shim/posix/locks.h"
#include "recorder/shim/posix/waiting.h"

struct wait {
    struct attempt relock;
    const void *condition;
    int result;
    bool unlocked;
};

static inline void condition_event(enum trace_kind kind, enum trace_manner manner,
                                   const void *condition, uintptr_t caller) {
    sync_event(kind, TRACE_CONDITION_VARIABLE, condition, manner, caller);
}

static struct wait begin_wait(const void *condition, const void *mutex, enum trace_manner manner,
                              uintptr_t caller) {
    struct wait wait = {
        .relock = {thread_for_release(mutex), mutex, mutex_type(mutex), TRACE_CONDITION, caller},
        .condition = condition,
        .result = ECANCELED,
    };
    if (wait.relock.thread != NULL) {
        wait.unlocked = !mutex_refuses_unlock(mutex, wait.relock.thread);
        condition_event(TRACE_WAIT_BEGIN, manner, condition, caller);
        object_event(wait.relock.thread, TRACE_RELEASE,
                     TRACE_CONDITION | (wait.unlocked ? 0 : TRACE_REFUSED), mutex, 0, caller);
    }
    return wait;
}

/* Also runs when the thread is cancelled, which takes the mutex back before it unwinds. */
static void end_wait(const struct wait *wait) {
    if (wait->relock.lock == NULL)
        return;
    if (wait->relock.thread == NULL) /* the hold is hidden again */
        return attempt_log(&wait->relock, TRACE_ACQUIRE, 0);
    object_event(wait->relock.thread, is_acquired(wait->result) ? TRACE_WAIT : TRACE_WAIT_FAILED,
                 TRACE_CONDITION_VARIABLE, wait->condition, 0, wait->relock.caller);
    bool holds = wait->result == ECANCELED || wait->result == ETIMEDOUT;
    if (wait->unlocked)
        attempt_end(&wait->relock, holds ? 0 : wait->result);
}

/* The re-lock inside the real wait cannot be held back, so a steered run does it again. Returns
 * the error of that. */
static int relock_in_the_open(struct wait *wait) {
    pthread_mutex_t *mutex = (pthread_mutex_t *)wait->relock.lock;
    if (!wait->unlocked || (wait->result != 0 && wait->result != ETIMEDOUT) ||
        !scheduler.wants_relock(wait->relock.caller))
        return 0;
    REAL(pthread_mutex_unlock)(mutex);
    wait->unlocked = false;
    end_wait(wait);
    wait->relock.lock = NULL; /* it has ended */
    return mutex_lock(mutex, TRACE_CONDITION, wait->relock.caller);
}

#include "recorder/shim/posix/condition.def"
