/* expect: none */
/* twin: data-race */
/* Tasks share a worker's stack and errno, and one moves between workers. In the twin two tasks
 * race although one worker runs both. */
#include "../pair.h"

#include <errno.h>
#include <snarl.h>
#include <stdatomic.h>
#include <stdio.h>

static snarl_task tasks[2];
static volatile int results[2];
static atomic_int paused;

__attribute__((noinline)) static void work(volatile int *result) {
    char scratch[32];
    errno = 0;
    *result += snprintf(scratch, sizeof scratch, "%d", *result); /* data-race */
}

static void *first_worker(void *unused) {
    snarl_task worker = snarl_task_enter(tasks[0]);
    work(&results[0]);
    snarl_task_leave(worker);
    worker = snarl_task_enter(tasks[1]);
    work(&results[twin() ? 0 : 1]);
    snarl_task_end(worker);
    atomic_store_explicit(&paused, 1, memory_order_relaxed);
    return unused;
}

static void *second_worker(void *unused) {
    while (!atomic_load_explicit(&paused, memory_order_relaxed))
        nap();
    snarl_task worker = snarl_task_enter(tasks[0]);
    work(&results[0]);
    snarl_task_end(worker);
    return unused;
}

int main(void) {
    for (int i = 0; i < 2; i++)
        tasks[i] = snarl_task_create();
    side_by_side(first_worker, second_worker);
    for (int i = 0; i < 2; i++)
        snarl_task_join(tasks[i]);
    return results[0] + results[1] != 3;
}
