/* expect: none */
/* twin: data-race */
/* A busy lock says that the other thread is past its write. The twin does not try. */
#include "../pair.h"

MUTEX(working);
int setting;

static void *work(void *unused) {
    setting = 1; /* data-race */
    lock(working);
    reach_step(1);
    if (!twin())
        await_blocked(2);
    unlock(working);
    return unused;
}

static void *watch(void *unused) {
    await_step(1);
    if (!twin() && trylock(working))
        abort();
    reach_step(2);
    lock(working);
    unlock(working);
    setting = 2; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(work, watch);
    return 0;
}
