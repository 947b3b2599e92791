/* expect: data-race */
/* The cleanup handler unlocks before its update, and the canceller updates late.
 * The twin of posix/cancel-in-cond-wait.c. */
#include "../case.h"

MUTEX(m);
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static volatile int updates;

static void leave(void *arg) {
    (void)arg;
    unlock(m);
    updates++; /* data-race */
}

static void *waiter(void *arg) {
    lock(m);
    pthread_cleanup_push(leave, NULL);
    reach_step(1);
    for (;;)
        pthread_cond_wait(&never, &m);
    pthread_cleanup_pop(1);
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(waiter);
    await_blocked(1);
    lock(m);
    pthread_cancel(t1);
    unlock(m);
    updates++; /* data-race */
    join(t1);
    return updates != 2;
}
