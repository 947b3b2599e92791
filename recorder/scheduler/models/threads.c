/* Creating, joining and cancelling threads, and what the program learns of its cores. */
#include "recorder/scheduler/actors.h"
#include "recorder/scheduler/models/model.h"
#include "recorder/scheduler/turns.h"

#include <sched.h>

static void finish_creation(int result) {
    if (self == NULL || self->unborn == 0)
        return;
    uintptr_t caller = actor_at(self->unborn)->step.caller;
    actor_created(result == 0);
    take_step((struct step){.caller = caller, .value = self->children, .kind = TRACE_FORK});
}

/* After its last turn a thread still takes a moment to go, so even a try must really wait. The
 * watcher must not take that for a block, unless it lasts. */
static int reap_thread(pthread_t handle, void **value) {
    struct timespec until;
    REAL(clock_gettime)(CLOCK_MONOTONIC, &until);
    until.tv_sec++;
    pthread_testcancel();
    enter();
    int error = REAL(pthread_clockjoin_np)(handle, value, CLOCK_MONOTONIC, &until);
    leave();
    return error == ETIMEDOUT ? REAL(pthread_join)(handle, value) : error;
}

static int join_thread(pthread_t handle, void **value, uint64_t deadline) {
    if (pthread_equal(handle, pthread_self()))
        return EDEADLK;
    int error = AWAIT(!actor_is_alive(handle), handle, deadline, CANCELS);
    return error != 0 ? error : reap_thread(handle, value);
}

static int join_c11(thrd_t handle, int *status) {
    void *value = NULL;
    int error = join_thread(handle, &value, NEVER);
    if (error == 0 && status != NULL)
        *status = (int)(intptr_t)value;
    return c11_status(error);
}

/* Or else a pool would size itself for the one core to which the run is pinned. */
static void show_cores(size_t size, cpu_set_t *cores) {
    if (run != NULL && CPU_COUNT_S(size, cores) == 1)
        memcpy(cores, run->cores, size < sizeof run->cores ? size : sizeof run->cores);
}

#include "recorder/scheduler/models/threads.def"
