/* expect: none */
/* The error path returns after its unlock.
 * The twin of posix/unlock-twice.c. */
#include "../case.h"

MUTEX(m);
static volatile int failed = 1;

static void *worker(void *arg) {
    lock(m);
    if (failed) {
        unlock(m);
        return NULL;
    }
    unlock(m);
    return arg;
}

int main(void) {
    join(spawn(worker));
    return 0;
}
