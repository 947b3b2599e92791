/* A worker sleeps until it is told to stop. The flag is atomic, so nothing races. But it is set
 * without the mutex, and the signal can fall between the worker's test and its wait. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

enum { STEPS = 1000000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_bool is_stopping;
static atomic_int naps;

static void *stand_by(void *argument) {
    pthread_mutex_lock(&mutex);
    while (!is_stopping) {
        naps++;
        pthread_cond_wait(&changed, &mutex); /* BUG */
    }
    pthread_mutex_unlock(&mutex);
    return argument;
}

static void stop(void) {
#ifdef FIXED
    pthread_mutex_lock(&mutex);
    is_stopping = true;
    pthread_mutex_unlock(&mutex);
#else
    is_stopping = true;
#endif
    pthread_cond_signal(&changed);
}

int main(void) {
    pthread_t worker;
    if (pthread_create(&worker, NULL, stand_by, NULL) != 0)
        return 1;
    while (naps == 0)
        sched_yield();
    long sum = 0;
    for (volatile int step = 0; step < STEPS; step++)
        sum += step % 2;
    stop();
    pthread_join(worker, NULL);
    printf("%ld odd steps\n", sum);
    return 0;
}
