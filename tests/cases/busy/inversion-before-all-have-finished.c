/* expect: none */
/* twin: potential-deadlock */
/* The wait is for a count that each worker raises. The twin waits for too few. */
#include "orders.h"

MUTEX(count_lock);
static int finished;

static void finish(void) {
    lock(count_lock);
    finished++;
    unlock(count_lock);
}

APART void await_workers(int count) {
    lock(count_lock);
    while (finished < count) {
        unlock(count_lock);
        nap();
        lock(count_lock);
    }
    unlock(count_lock);
}

static void *idle_worker(void *unused) {
    await_step(twin() ? 0 : 1);
    finish();
    return unused;
}

static void early(void) {
    await_step(twin() ? 2 : 0);
    forward();
    finish();
}

static void late(void) {
    backward();
}

int main(void) {
    pthread_t idle = spawn(idle_worker), busy = spawn(run_early);
    await_workers(twin() ? 1 : 2);
    reach_step(2);
    run_late(NULL);
    join(idle);
    join(busy);
}
