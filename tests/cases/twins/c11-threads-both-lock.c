/* expect: none */
/* Both threads take the mutex.
 * The twin of posix/c11-threads-race.c. */
#include "../case.h"

#include <threads.h>

static mtx_t guard;
static volatile int balance;

static int careful(void *arg) {
    (void)arg;
    mtx_lock(&guard);
    balance += 10;
    mtx_unlock(&guard);
    reach_step(1);
    return 0;
}

static int later(void *arg) {
    (void)arg;
    await_step(1);
    mtx_lock(&guard);
    balance -= 3;
    mtx_unlock(&guard);
    return 0;
}

int main(void) {
    thrd_t t1, t2;
    mtx_init(&guard, mtx_plain);
    thrd_create(&t1, careful, NULL);
    thrd_create(&t2, later, NULL);
    thrd_join(t1, NULL);
    thrd_join(t2, NULL);
    return 0;
}
