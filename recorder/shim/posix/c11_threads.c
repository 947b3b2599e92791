/* glibc builds threads.h on the POSIX calls, but reaches them by a way that cannot be interposed.
 * So it is built on them once more here. */
#include "recorder/shim/core/interpose.h"
#include "recorder/shim/posix/pthreads.h"

#include <errno.h>
#include <threads.h>

_Static_assert(sizeof(mtx_t) == sizeof(pthread_mutex_t), "mtx_t holds a POSIX mutex");
_Static_assert(sizeof(cnd_t) == sizeof(pthread_cond_t), "cnd_t holds a POSIX condition");
_Static_assert(sizeof(once_flag) == sizeof(pthread_once_t), "once_flag holds a POSIX once");

static int status_of(int error) {
    switch (error) {
    case 0:
        return thrd_success;
    case EBUSY:
        return thrd_busy;
    case ENOMEM:
        return thrd_nomem;
    case ETIMEDOUT:
        return thrd_timedout;
    default:
        return thrd_error;
    }
}

/* The int that `start` returns is the low half of the thread's result. */
EXPORT int thrd_create(thrd_t *thread, thrd_start_t start, void *argument) {
    void *(*routine)(void *) = (void *(*)(void *))(void (*)(void))start;
    return status_of(shim_thread_create(thread, NULL, routine, argument, CALLER));
}

EXPORT int thrd_join(thrd_t thread, int *result) {
    void *returned;
    int error = shim_thread_join(thread, &returned, CALLER);
    if (error == 0 && result != NULL)
        *result = (int)(uintptr_t)returned;
    return status_of(error);
}

EXPORT int thrd_detach(thrd_t thread) {
    return status_of(shim_thread_detach(thread, CALLER));
}

EXPORT int mtx_init(mtx_t *mutex, int type) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    if (type & mtx_recursive)
        pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    int error = shim_mutex_init((pthread_mutex_t *)mutex, &attributes, CALLER);
    pthread_mutexattr_destroy(&attributes);
    return status_of(error);
}

EXPORT void mtx_destroy(mtx_t *mutex) {
    shim_mutex_destroy((pthread_mutex_t *)mutex, CALLER);
}

EXPORT int mtx_lock(mtx_t *mutex) {
    return status_of(shim_mutex_lock((pthread_mutex_t *)mutex, CALLER));
}

EXPORT int mtx_trylock(mtx_t *mutex) {
    return status_of(shim_mutex_trylock((pthread_mutex_t *)mutex, CALLER));
}

EXPORT int mtx_timedlock(mtx_t *restrict mutex, const struct timespec *restrict until) {
    return status_of(shim_mutex_timedlock((pthread_mutex_t *)mutex, until, CALLER));
}

EXPORT int mtx_unlock(mtx_t *mutex) {
    return status_of(shim_mutex_unlock((pthread_mutex_t *)mutex, CALLER));
}

EXPORT int cnd_init(cnd_t *condition) {
    return status_of(shim_cond_init((pthread_cond_t *)condition, NULL, CALLER));
}

EXPORT void cnd_destroy(cnd_t *condition) {
    shim_cond_destroy((pthread_cond_t *)condition, CALLER);
}

EXPORT int cnd_signal(cnd_t *condition) {
    return status_of(shim_cond_signal((pthread_cond_t *)condition, CALLER));
}

EXPORT int cnd_broadcast(cnd_t *condition) {
    return status_of(shim_cond_broadcast((pthread_cond_t *)condition, CALLER));
}

EXPORT int cnd_wait(cnd_t *condition, mtx_t *mutex) {
    return status_of(shim_cond_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, CALLER));
}

EXPORT int cnd_timedwait(cnd_t *restrict condition, mtx_t *restrict mutex,
                         const struct timespec *restrict until) {
    return status_of(
        shim_cond_timedwait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, until, CALLER));
}

EXPORT void call_once(once_flag *once, void (*initialise)(void)) {
    shim_once((pthread_once_t *)once, initialise, CALLER);
}
