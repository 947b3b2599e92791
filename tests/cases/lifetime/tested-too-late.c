/* expect: use-after-free */
/* twin: none */
/* Shutdown withdraws a buffer and frees it, but its user tests the pointer only after the use. A
 * monitor reads the pointer in between. The twin tests first. */
#include "../pair.h"

MUTEX(m);
static long *volatile window;
static volatile int rounds, reports;
static long *own_window;

static void *sampler(void *arg) {
    bool tests_first = twin();
    lock(m);
    if (!tests_first || window != NULL)
        ++*(volatile long *)own_window; /* use-after-free */
    if (window != NULL)
        rounds++;
    unlock(m);
    reach_step(1);
    return arg;
}

static void *monitor(void *arg) {
    await_step(1);
    lock(m);
    if (rounds > 0 && window != NULL)
        reports++;
    unlock(m);
    reach_step(2);
    return arg;
}

int main(void) {
    window = own_window = calloc(4, sizeof *window);
    pthread_t threads[] = {spawn(sampler), spawn(monitor)};
    await_step(2);
    lock(m);
    window = NULL;
    free(own_window); /* use-after-free */
    unlock(m);
    join(threads[0]);
    join(threads[1]);
    return 0;
}
