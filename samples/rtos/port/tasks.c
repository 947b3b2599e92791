#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "kernel.h"
#include "rtos.h"

#include <errno.h>
#include <snarl.h>
#include <stdlib.h>

static pthread_mutex_t kernel_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static _Thread_local struct rtos_task *self; /* NULL in main and in the hardware's threads */

#define UNSEEN(call)                                                                               \
    do {                                                                                           \
        snarl_ignore_begin(SNARL_SYNC);                                                            \
        call;                                                                                      \
        snarl_ignore_end(SNARL_SYNC);                                                              \
    } while (0)

static void stay_while_suspended(void) {
    while (self != NULL && self->suspended)
        UNSEEN(pthread_cond_wait(&changed, &kernel_lock));
}

struct kernel_call kernel_enter(int timeout) {
    snarl_ignore_begin(SNARL_ACCESSES);
    struct kernel_call call = {.timeout = timeout};
    clock_gettime(CLOCK_MONOTONIC, &call.deadline);
    long nanoseconds = call.deadline.tv_nsec + timeout % 1000 * 1000000L;
    call.deadline.tv_sec += timeout / 1000 + nanoseconds / 1000000000;
    call.deadline.tv_nsec = nanoseconds % 1000000000;

    UNSEEN(pthread_mutex_lock(&kernel_lock));
    if (self != NULL) {
        snarl_happens_before(&self->in_kernel);
        self->in_kernel = true;
        UNSEEN(pthread_cond_broadcast(&changed));
    }
    stay_while_suspended();
    return call;
}

bool kernel_wait(const struct kernel_call *call) {
    int error = ETIMEDOUT;
    if (call->timeout == RTOS_FOREVER)
        UNSEEN(error = pthread_cond_wait(&changed, &kernel_lock));
    else if (call->timeout != RTOS_NO_WAIT)
        UNSEEN(error = pthread_cond_clockwait(&changed, &kernel_lock, CLOCK_MONOTONIC,
                                              &call->deadline));
    stay_while_suspended();
    return error == 0;
}

void kernel_leave(void) {
    UNSEEN(pthread_cond_broadcast(&changed));
    stay_while_suspended();
    if (self != NULL) {
        if (self->resumed)
            snarl_happens_after(&self->resumed);
        self->in_kernel = self->resumed = false;
    }
    UNSEEN(pthread_mutex_unlock(&kernel_lock));
    snarl_ignore_end(SNARL_ACCESSES);
}

static void *run_task(void *task) {
    self = task;
    snarl_name_thread(self->name);
    self->entry();
    kernel_enter(RTOS_NO_WAIT);
    self->ended = true;
    kernel_leave();
    return NULL;
}

void rtos_task_start(struct rtos_task *task) {
    if (pthread_create(&task->thread, NULL, run_task, task) != 0)
        abort();
}

void rtos_task_join(struct rtos_task *task) {
    pthread_join(task->thread, NULL);
}

void rtos_task_suspend(struct rtos_task *task) {
    struct kernel_call call = kernel_enter(RTOS_FOREVER);
    task->suspended = true;
    while (task->suspended && !task->in_kernel && !task->ended)
        kernel_wait(&call);
    snarl_happens_after(&task->in_kernel);
    kernel_leave();
}

void rtos_task_resume(struct rtos_task *task) {
    kernel_enter(RTOS_NO_WAIT);
    if (task->suspended) {
        snarl_happens_before(&task->resumed);
        task->suspended = false;
        task->resumed = true;
    }
    kernel_leave();
}

void rtos_delay(int ticks) {
    struct kernel_call call = kernel_enter(ticks);
    while (kernel_wait(&call)) {
    }
    kernel_leave();
}
