/* Correct programs with handlers that do not simply return, and with a bug that is only predicted.
 * The argument names one. Build without instrumentation for the first, so that its flags are
 * unseen. */
#include "../../cases/case.h"

#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>

enum { COLLECTIONS = 60 };

MUTEX(first);
MUTEX(second);
MUTEX(heap);
MUTEX(roots);
static atomic_bool is_ready, is_done, is_stopped, may_resume;

static void stop_until_resumed(int number) {
    is_stopped = number == SIGUSR1;
    while (!atomic_exchange(&may_resume, false))
        continue;
    is_stopped = false;
}

static __attribute__((noinline)) void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    if (inner != NULL) {
        pthread_mutex_lock(inner);
        pthread_mutex_unlock(inner);
    }
    pthread_mutex_unlock(outer);
}

static void *mutate(void *arg) {
    nest(&first, &second);
    for (is_ready = true; !is_done;)
        nest(&heap, NULL);
    return arg;
}

/* As a garbage collector does. */
static void stop_the_world(void) {
    signal(SIGUSR1, stop_until_resumed);
    pthread_t mutator = spawn(mutate);
    while (!is_ready)
        nap();
    nest(&second, &first);
    for (int i = 0; i < COLLECTIONS; i++) {
        pthread_kill(mutator, SIGUSR1);
        while (!is_stopped)
            nap();
        nest(&roots, NULL);
        for (may_resume = true; is_stopped;)
            nap();
    }
    is_done = true;
    join(mutator);
}

static sigjmp_buf timed_out;
static int result;

static void give_up(int number) {
    siglongjmp(timed_out, number);
}

static void *compute(void *arg) {
    if (sigsetjmp(timed_out, true) == 0) {
        reach_step(1);
        result = 1;
        while (true)
            nap();
    }
    lock(first);
    unlock(first);
    reach_step(2);
    return arg;
}

/* The result is read once its writer has been stopped. */
static int time_out(void) {
    signal(SIGUSR1, give_up);
    pthread_t worker = spawn(compute);
    await_blocked(1);
    pthread_kill(worker, SIGUSR1);
    await_step(2);
    lock(first);
    unlock(first);
    int seen = result;
    join(worker);
    return seen > 1;
}

int main(int count, char **arguments) {
    if (strcmp(arguments[count - 1], "jump") == 0)
        return time_out();
    stop_the_world();
    return 0;
}
