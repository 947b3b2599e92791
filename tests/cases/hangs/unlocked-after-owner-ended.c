/* expect: bad-unlock lock-leak */
/* A mutex whose owner has ended is unlocked by a third thread, later than a hang is noticed. */
#include "../pair.h"

MUTEX(gate);

static void *shut(void *unused) {
    lock(gate); /* lock-leak */
    return unused;
}

static void *open_late(void *unused) {
    await_blocked(1);
    sleep(2);
    unlock(gate); /* bad-unlock */
    return unused;
}

int main(void) {
    join(spawn(shut));
    pthread_t opener = spawn(open_late);
    reach_step(1);
    lock(gate);
    unlock(gate);
    join(opener);
    return 0;
}
