/* expect: none */
/* Both threads take the shards upwards.
 * The twin of posix/many-locks-held-inversion.c. */
#include "../case.h"

enum { SHARDS = 150 };
static pthread_mutex_t shard[SHARDS];

static void *resize(void *arg) {
    for (int i = 0; i < SHARDS; i++)
        lock(shard[i]);
    for (int i = 0; i < SHARDS; i++)
        unlock(shard[i]);
    reach_step(1);
    return arg;
}

static void *move(void *arg) {
    await_step(1);
    lock(shard[140]);
    lock(shard[145]);
    unlock(shard[140]);
    unlock(shard[145]);
    return arg;
}

int main(void) {
    for (int i = 0; i < SHARDS; i++)
        pthread_mutex_init(&shard[i], NULL);
    pthread_t t1 = spawn(resize);
    pthread_t t2 = spawn(move);
    join(t1);
    join(t2);
    return 0;
}
