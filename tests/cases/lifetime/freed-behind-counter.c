/* expect: use-after-free */
/* twin: none */
/* Both sections count a request, which orders nothing. In the twin, the count decides on the free.
 */
#include "../case.h"

MUTEX(m);
static long *window;
long requests;

static void *sampler(void *arg) {
    lock(m);
    requests++;
    window[0]++; /* use-after-free */
    unlock(m);
    reach_step(1);
    return arg;
}

static void __attribute__((noinline)) free_if_served(void) {
    if (requests == 1)
        free(window);
}

int main(void) {
    bool asks = getenv("TWIN") != NULL;
    window = calloc(4, sizeof *window);
    pthread_t thread = spawn(sampler);
    await_step(1);
    lock(m);
    if (asks) {
        free_if_served();
    } else {
        requests++;
        free(window); /* use-after-free */
    }
    unlock(m);
    join(thread);
    return 0;
}
