/* expect: none */
/* Waiting writers do not block the readers of these locks.
 * The twin of posix/writer-preferring-read-cycle.c. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "../case.h"

static pthread_rwlock_t x, y;

static void read_both(int turn, pthread_rwlock_t *outer, pthread_rwlock_t *inner) {
    await_step(turn);
    rdlock(*outer);
    rdlock(*inner);
    rwunlock(*inner);
    rwunlock(*outer);
    reach_step(turn + 1);
}

static void write_one(int turn, pthread_rwlock_t *only) {
    await_step(turn);
    wrlock(*only);
    rwunlock(*only);
    reach_step(turn + 1);
}

static void *forwards(void *arg) {
    read_both(0, &x, &y);
    return arg;
}
static void *backwards(void *arg) {
    read_both(1, &y, &x);
    return arg;
}
static void *write_x(void *arg) {
    write_one(2, &x);
    return arg;
}
static void *write_y(void *arg) {
    write_one(3, &y);
    return arg;
}

int main(void) {
    pthread_rwlockattr_t readers_first;
    pthread_rwlockattr_init(&readers_first);
    pthread_rwlockattr_setkind_np(&readers_first, PTHREAD_RWLOCK_PREFER_READER_NP);
    pthread_rwlock_init(&x, &readers_first);
    pthread_rwlock_init(&y, &readers_first);
    pthread_t threads[] = {spawn(forwards), spawn(backwards), spawn(write_x), spawn(write_y)};
    for (int i = 0; i < 4; i++)
        join(threads[i]);
    return 0;
}
