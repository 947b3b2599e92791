/* expect: potential-deadlock */
/* A second walker can stand at the other place.
 * The twin of posix/hand-over-hand-cycle.c. */
#include "../case.h"

MUTEX(head);
MUTEX(middle);
MUTEX(tail);

static void *walker(void *arg) {
    lock(head);
    lock(middle);
    unlock(head);
    lock(tail);
    unlock(middle);
    unlock(tail);
    return arg;
}

static void *wrapper(void *arg) {
    wait_steps(4);
    lock(tail);
    lock(head);
    unlock(head);
    unlock(tail);
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(walker);
    wait_steps(2);
    pthread_t t3 = spawn(walker);
    pthread_t t2 = spawn(wrapper);
    join(t1);
    join(t2);
    join(t3);
    return 0;
}
