/* expect: use-after-free */
/* twin: none */
/* An atexit handler frees the log under its mutex while a detached thread lives. The twin clears
 * the pointer. */
#include "../case.h"

MUTEX(m);
static long *lines;
static bool clears;

static void close_log(void) {
    lock(m);
    free(lines); /* use-after-free */
    if (clears)
        *(long *volatile *)&lines = NULL;
    unlock(m);
}

static void *logger(void *arg) {
    lock(m);
    if (lines != NULL)
        ++*lines; /* use-after-free */
    unlock(m);
    reach_step(1);
    return arg;
}

int main(void) {
    clears = getenv("TWIN") != NULL;
    lines = calloc(1, sizeof *lines);
    atexit(close_log);
    pthread_detach(spawn(logger));
    await_step(1);
    return 0;
}
