/* expect: data-race */
/* The rwlock is taken for reading only.
 * The twin of posix/clock-variants.c. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "../case.h"

#include <time.h>

MUTEX(m);
RWLOCK(l);
static sem_t turn;
static volatile int under_mutex, under_rwlock, under_semaphore;

static void *worker(void *arg) {
    struct timespec limit;
    clock_gettime(CLOCK_MONOTONIC, &limit);
    limit.tv_sec += 60;
    if (pthread_mutex_clocklock(&m, CLOCK_MONOTONIC, &limit) != 0)
        abort();
    under_mutex++;
    unlock(m);
    if (pthread_rwlock_clockrdlock(&l, CLOCK_MONOTONIC, &limit) != 0)
        abort();
    under_rwlock++; /* data-race */
    rwunlock(l);
    if (sem_clockwait(&turn, CLOCK_MONOTONIC, &limit) != 0)
        abort();
    under_semaphore++;
    sem_post(&turn);
    return arg;
}

int main(void) {
    sem_init(&turn, 0, 1);
    pthread_t t1 = spawn(worker);
    await_threads_left(1);
    pthread_t t2 = spawn(worker);
    join(t1);
    join(t2);
    return 0;
}
