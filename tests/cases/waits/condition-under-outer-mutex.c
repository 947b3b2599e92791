/* expect: potential-deadlock */
/* twin: none */
/* A thread waits for a checkpoint with the store's mutex held, and the other needs that mutex to
 * get there. The twin waits first. */
#include "../case.h"

MUTEX(store);
MUTEX(progress);
static pthread_cond_t moved = PTHREAD_COND_INITIALIZER;
static int rows, reached;

static void await_checkpoint(void) {
    lock(progress);
    reach_step(2);
    while (!reached)
        pthread_cond_wait(&moved, &progress); /* potential-deadlock */
    unlock(progress);
}

static void *flusher(void *arg) {
    await_step(1);
    if (getenv("TWIN") != NULL)
        await_checkpoint();
    lock(store);
    await_checkpoint();
    rows = 0;
    unlock(store);
    return arg;
}

int main(void) {
    pthread_t thread = spawn(flusher);
    lock(store); /* potential-deadlock */
    rows++;
    unlock(store);
    reach_step(1);
    await_step(2);
    lock(progress);
    reached = 1;
    pthread_cond_broadcast(&moved);
    unlock(progress);
    join(thread);
    return rows;
}
