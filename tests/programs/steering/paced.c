/* A flag rules out the inversion between a busy loop and a slow ticker. Without instrumentation the
 * flag is unseen, so the two gather in each round, and never meet. */
#include "../../cases/case.h"

#include <stdatomic.h>

enum { ROUNDS = 100000, TICK_MICROSECONDS = 20000 };

MUTEX(first);
MUTEX(second);
static atomic_bool is_ready, is_done;

static void *tick(void *arg) {
    while (!is_done) {
        lock(second);
        if (!is_ready) {
            lock(first);
            unlock(first);
        }
        unlock(second);
        is_ready = true;
        usleep(TICK_MICROSECONDS);
    }
    return arg;
}

int main(void) {
    pthread_t ticker = spawn(tick);
    while (!is_ready)
        nap();
    for (volatile int round = 1; round <= ROUNDS; round++) {
        lock(first);
        if (round == ROUNDS) {
            lock(second);
            unlock(second);
        }
        unlock(first);
    }
    is_done = true;
    join(ticker);
    return 0;
}
