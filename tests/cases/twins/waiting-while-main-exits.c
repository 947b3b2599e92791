/* expect: none */
/* A worker is still waiting at the exit, for a lock whose owner is not blocked on any.
 * The twin of posix/deadlock-while-main-exits.c. */
#include "../case.h"

MUTEX(x);
MUTEX(y);
static pthread_barrier_t both_hold;

static void *first(void *arg) {
    lock(x);
    pthread_barrier_wait(&both_hold);
    reach_step(1);
    lock(y);
    return arg;
}

static void *second(void *arg) {
    lock(y);
    pthread_barrier_wait(&both_hold);
    reach_step(2);
    pause();
    return arg;
}

int main(void) {
    pthread_barrier_init(&both_hold, NULL, 2);
    pthread_detach(spawn(first));
    pthread_detach(spawn(second));
    await_blocked(1);
    await_blocked(2);
    return 0;
}
