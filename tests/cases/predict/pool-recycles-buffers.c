/* expect: none */
/* A buffer goes back to the pool once it has been checked. */
#include "pool.h"

static void *check(void *arg) {
    for (int i = 0; i < ROUNDS; i++) {
        char *buffer = take(passed);
        if (buffer[0] != buffer[BUFFER_SIZE - 1])
            abort();
        put(pool, buffer);
    }
    return arg;
}

int main(void) {
    run_stages(check);
    return 0;
}
