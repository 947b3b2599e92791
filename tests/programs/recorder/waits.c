/* Threads that hang, and threads that only wait for longer than the recorder's patience.
 * Usage: waits SCENE */
#define _GNU_SOURCE 1
#include "scenes.h"

#include <time.h>

enum { LONG_WAIT_SECONDS = 2 };

MUTEX(first);
MUTEX(second);
static pthread_barrier_t both_hold;

static void *forwards(void *unused) {
    lock(first);
    pthread_barrier_wait(&both_hold);
    lock(second);
    unlock(second);
    unlock(first);
    return unused;
}

static void *backwards(void *gives_up) {
    lock(second);
    pthread_barrier_wait(&both_hold);
    if (gives_up != NULL)
        pthread_mutex_timedlock(&first, &(struct timespec){time(NULL) + LONG_WAIT_SECONDS + 1, 0});
    else
        lock(first);
    unlock(second);
    return NULL;
}

static void *stubbornly_backwards(void *unused) {
    (void)unused;
    return backwards(NULL);
}

/* The main thread never waits for the two. */
static void some_threads_hang(void) {
    pthread_barrier_init(&both_hold, NULL, 2);
    spawn(forwards);
    spawn(stubbornly_backwards);
    for (;;)
        nap();
}

static void timed_cycle(void) {
    pthread_barrier_init(&both_hold, NULL, 2);
    pthread_t other = spawn(forwards);
    backwards(&other);
    join(other);
}

SCENES(SCENE(some_threads_hang), SCENE(timed_cycle))
