/* expect: none */
/* Each of six hundred threads has a slot of its own.
 * The twin of posix/race-among-many-threads.c. */
#include "../case.h"

enum { THREADS = 600 };
static pthread_barrier_t all_alive;
static volatile long slot[THREADS];

static void *worker(void *arg) {
    long index = (long)arg;
    pthread_barrier_wait(&all_alive);
    if (index == THREADS - 1)
        await_step(1);
    slot[index] = index;
    if (index == 0)
        reach_step(1);
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 18);
    pthread_barrier_init(&all_alive, NULL, THREADS);
    for (long i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], &small, worker, (void *)i) != 0)
            abort();
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    return 0;
}
