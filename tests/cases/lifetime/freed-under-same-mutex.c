/* expect: use-after-free */
/* twin: none */
/* Shutdown frees a buffer under its user's mutex. Only the twin also clears the pointer. */
#include "../case.h"

MUTEX(m);
static long *window;

static void *sampler(void *arg) {
    lock(m);
    if (window != NULL)
        window[0]++; /* use-after-free */
    unlock(m);
    reach_step(1);
    return arg;
}

int main(void) {
    bool clears = getenv("TWIN") != NULL;
    window = calloc(4, sizeof *window);
    pthread_t thread = spawn(sampler);
    await_step(1);
    lock(m);
    free(window); /* use-after-free */
    if (clears)
        *(long *volatile *)&window = NULL;
    unlock(m);
    join(thread);
    return 0;
}
