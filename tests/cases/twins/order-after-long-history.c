/* expect: none */
/* A join still orders the first write after half a million accesses.
 * The twin of posix/race-after-long-history.c. */
#include "../case.h"

static volatile int shared;
static volatile int scratch[1 << 19];

static void *first(void *arg) {
    shared = 1;
    for (int i = 0; i < 1 << 19; i++)
        scratch[i] = i;
    return arg;
}

static void *second(void *arg) {
    shared = 2;
    return arg;
}

int main(void) {
    join(spawn(first));
    join(spawn(second));
    return 0;
}
