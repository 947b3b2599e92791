/* expect: none */
/* The first reader takes a semaphore for all, and the last one posts it. */
#include "../case.h"

MUTEX(counting);
static sem_t room;
static int readers;
static volatile int data;

static void enter(void) {
    lock(counting);
    if (++readers == 1)
        sem_wait(&room);
    unlock(counting);
}

static void leave(void) {
    lock(counting);
    if (--readers == 0)
        sem_post(&room);
    unlock(counting);
}

static void *read_first(void *arg) {
    await_step(1);
    enter();
    reach_step(2);
    await_step(3);
    leave();
    reach_step(4);
    return arg;
}

static void *read_last(void *arg) {
    await_step(2);
    enter();
    reach_step(3);
    int seen = data;
    await_step(4);
    leave();
    return seen == 1 ? arg : NULL;
}

int main(void) {
    sem_init(&room, 0, 1);
    pthread_t first = spawn(read_first), last = spawn(read_last);
    sem_wait(&room);
    data = 1;
    sem_post(&room);
    reach_step(1);
    join(first);
    join(last);
    return 0;
}
