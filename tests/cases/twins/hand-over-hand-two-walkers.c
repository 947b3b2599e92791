/* expect: potential-deadlock */
/* A second walker can stand at the other place.
 * The twin of posix/hand-over-hand-cycle.c. */
#include "../case.h"

MUTEX(head);
MUTEX(middle);
MUTEX(tail);

static void *walker(void *arg) {
    lock(head);
    lock(middle); /* potential-deadlock */
    unlock(head);
    lock(tail); /* potential-deadlock */
    unlock(middle);
    unlock(tail);
    return arg;
}

static void *wrapper(void *arg) {
    lock(tail);
    lock(head); /* potential-deadlock */
    unlock(head);
    unlock(tail);
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(walker);
    await_threads_left(1);
    pthread_t t3 = spawn(walker);
    await_threads_left(1);
    pthread_t t2 = spawn(wrapper);
    join(t1);
    join(t2);
    join(t3);
    return 0;
}
