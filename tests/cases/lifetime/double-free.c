/* expect: use-after-free */
/* twin: none */
/* Two closers each free the buffer that they fetched in an earlier section. glibc does not notice,
 * since the block lies in the cache of another thread. The twin takes the pointer as it fetches. */
#include "../case.h"

MUTEX(m);
static char *buffer;
static bool takes;

static char *fetch(void) {
    lock(m);
    char *fetched = buffer;
    if (takes)
        buffer = NULL;
    unlock(m);
    return fetched;
}

static void *closer(void *arg) {
    char *mine = fetch();
    reach_step(1);
    await_step(2);
    lock(m);
    free(mine); /* use-after-free */
    unlock(m);
    reach_step(3);
    pause();
    return arg;
}

int main(void) {
    takes = getenv("TWIN") != NULL;
    buffer = malloc(64);
    pthread_detach(spawn(closer));
    await_step(1);
    char *mine = fetch();
    lock(m);
    free(mine); /* use-after-free */
    unlock(m);
    reach_step(2);
    await_step(3);
    return 0;
}
