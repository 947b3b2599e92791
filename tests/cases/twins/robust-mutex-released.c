/* expect: none */
/* The owner unlocks before it ends.
 * The twin of posix/robust-mutex-owner-died.c. */
#include "../case.h"

#include <time.h>

static pthread_mutex_t m;
static sem_t taken;
static volatile int state;

static void *quitter(void *arg) {
    lock(m);
    sem_post(&taken);
    state = 1;
    unlock(m);
    return arg;
}

int main(void) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&m, &robust);
    sem_init(&taken, 0, 0);
    pthread_t t1 = spawn(quitter);
    sem_wait(&taken);
    await_threads_left(1);
    struct timespec limit = {time(NULL) + 60, 0};
    if (pthread_mutex_timedlock(&m, &limit) != 0)
        abort();
    state = 0;
    unlock(m);
    join(t1);
    return 0;
}
