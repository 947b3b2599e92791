/* expect: none */
/* twin: data-race */
/* A busy lock says that the other thread is past its write. The twin only sleeps. */
#include "../pair.h"

MUTEX(working);
int setting;

static void *work(void *unused) {
    setting = 1;
    lock(working);
    wait_steps(twin() ? 0 : 8);
    unlock(working);
    return unused;
}

static void *watch(void *unused) {
    wait_steps(2);
    for (int tries = 0; !twin() && trylock(working); tries++) {
        unlock(working);
        if (tries == 20)
            return unused;
        wait_steps(1);
    }
    lock(working);
    unlock(working);
    setting = 2;
    return unused;
}

int main(void) {
    side_by_side(work, watch);
    return 0;
}
