/* expect: bad-unlock */
/* A thread waits on its own mutex until another unlocks it, for longer than a hang takes to
 * notice. */
#include "../pair.h"

MUTEX(done);

static void *work(void *unused) {
    await_blocked(1);
    sleep(2);
    unlock(done); /* bad-unlock */
    return unused;
}

int main(void) {
    lock(done);
    pthread_t worker = spawn(work);
    reach_step(1);
    lock(done);
    unlock(done);
    join(worker);
    return 0;
}
