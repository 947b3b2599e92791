/* expect: data-race */
/* A buffer is checked when it is already back in the pool. */
#include "pool.h"

static void *check(void *arg) {
    for (int i = 0; i < ROUNDS; i++) {
        char *buffer = take(passed);
        put(pool, buffer);
        if (buffer[0] == 0) /* data-race */
            abort();
    }
    return arg;
}

int main(void) {
    run_stages(check);
    return 0;
}
