/* expect: data-race */
/* A cell is written in the phase in which its neighbour reads it.
 * The twin of posix/barrier-phases.c. */
#include "../case.h"

enum { THREADS = 3 };
static pthread_barrier_t phase;
static volatile long cell[THREADS];

static void *worker(void *arg) {
    long me = (long)arg;
    for (int round = 0; round < 3; round++) {
        cell[me] = round;
        pthread_barrier_wait(&phase);
        if (cell[(me + 1) % THREADS] != round) /* data-race */
            abort();
        cell[me] = round; /* data-race */
        if (pthread_barrier_wait(&phase) != 0 && round == 2)
            pthread_barrier_destroy(&phase);
    }
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    pthread_barrier_init(&phase, NULL, THREADS);
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    return 0;
}
