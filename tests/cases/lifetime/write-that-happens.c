/* expect: use-after-free */
/* twin: none */
/* A thread writes to a block that has been freed. A mutex orders the two, and nothing crashes. */
#include "../case.h"

MUTEX(m);
static long *window;

static void *sampler(void *arg) {
    await_step(1);
    lock(m);
    window[5]++; /* use-after-free */
    unlock(m);
    return arg;
}

int main(void) {
    bool replaces = getenv("TWIN") != NULL;
    window = calloc(8, sizeof *window);
    pthread_t thread = spawn(sampler);
    lock(m);
    free(window); /* use-after-free */
    if (replaces)
        window = calloc(8, sizeof *window);
    unlock(m);
    reach_step(1);
    join(thread);
    return 0;
}
