/* expect: none */
/* twin: none */
/* A queue signals only when it stops being empty. A taker that leaves an item passes the signal on,
 * in a function that it calls. The twin calls that through a pointer. */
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

static __attribute__((noinline)) void remove_item(void) {
    if (--items > 0)
        pthread_cond_signal(&filled);
}

static void (*volatile remover)(void) = remove_item;

static void await_item(int step) {
    lock(mutex);
    reach_step(step);
    while (items == 0)
        pthread_cond_wait(&filled, &mutex);
}

static void *take(void *step) {
    await_item((int)(long)step);
    remove_item();
    unlock(mutex);
    reach_step(3);
    return NULL;
}

static void *take_by_pointer(void *step) {
    await_item((int)(long)step);
    remover();
    unlock(mutex);
    reach_step(3);
    return NULL;
}

int main(void) {
    pthread_t takers[2];
    for (long i = 0; i < 2; i++) {
        pthread_create(&takers[i], NULL, getenv("TWIN") ? take_by_pointer : take, (void *)(i + 1));
        await_step((int)i + 1);
    }
    put();
    await_step(3);
    put();
    join(takers[0]);
    join(takers[1]);
    return 0;
}
