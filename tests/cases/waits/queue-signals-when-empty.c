/* expect: lost-wakeup */
/* twin: none */
/* A queue signals only when it stops being empty, so two quick puts wake one of two takers. In the
 * twin a taker passes the signal on if it leaves an item. */
#include "../case.h"

MUTEX(mutex);
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static int items;

static void put(void) {
    lock(mutex);
    if (items++ == 0)
        pthread_cond_signal(&filled);
    unlock(mutex);
}

static void *take(void *step) {
    lock(mutex);
    reach_step((int)(long)step);
    while (items == 0)
        pthread_cond_wait(&filled, &mutex); /* lost-wakeup */
    items--;
    unlock(mutex);
    reach_step(3);
    return NULL;
}

static void *take_and_relay(void *step) {
    lock(mutex);
    reach_step((int)(long)step);
    while (items == 0)
        pthread_cond_wait(&filled, &mutex);
    if (--items > 0)
        pthread_cond_signal(&filled);
    unlock(mutex);
    reach_step(3);
    return NULL;
}

int main(void) {
    pthread_t takers[2];
    for (long i = 0; i < 2; i++) {
        pthread_create(&takers[i], NULL, getenv("TWIN") ? take_and_relay : take, (void *)(i + 1));
        await_step((int)i + 1);
    }
    put();
    await_step(3);
    put();
    join(takers[0]);
    join(takers[1]);
    return 0;
}
