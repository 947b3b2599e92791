/* expect: deadlock */
/* twin: none */
/* A woken thread needs its mutex back, which the signaller keeps. The twin lets go of it in time.
 */
#include "../pair.h"

MUTEX(queue);
MUTEX(output);
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static sem_t waiting;
static bool ready;

static void *consumer(void *unused) {
    lock(queue);
    lock(output);
    sem_post(&waiting);
    while (!ready)
        pthread_cond_wait(&filled, &queue); /* deadlock */
    unlock(output);
    unlock(queue);
    return unused;
}

static void *producer(void *unused) {
    sem_wait(&waiting);
    lock(queue);
    ready = true;
    pthread_cond_signal(&filled);
    if (twin())
        unlock(queue);
    lock(output); /* deadlock */
    unlock(output);
    return unused;
}

int main(void) {
    sem_init(&waiting, 0, 0);
    side_by_side(consumer, producer);
    return 0;
}
