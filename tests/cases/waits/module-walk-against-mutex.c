/* expect: potential-deadlock */
/* twin: none */
/* flags: -D_GNU_SOURCE */
/* A walk over the loaded modules takes a mutex in its callback, and another thread starts a walk
 * under that mutex. In the twin both take it in the callback. */
#include "../case.h"

#include <link.h>

MUTEX(cache);
static int known;

static int remember(struct dl_phdr_info *module, size_t size, void *is_locked) {
    if (is_locked == NULL)
        lock(cache); /* potential-deadlock */
    known += module != NULL && size > 0;
    if (is_locked == NULL)
        unlock(cache);
    return 7;
}

static void *refresh(void *arg) {
    if (dl_iterate_phdr(remember, NULL) != 7)
        abort();
    reach_step(1);
    return arg;
}

int main(void) {
    pthread_t thread = spawn(refresh);
    await_step(1);
    if (getenv("TWIN") != NULL) {
        refresh(NULL);
    } else {
        lock(cache);
        dl_iterate_phdr(remember, &cache); /* potential-deadlock */
        unlock(cache);
    }
    join(thread);
    return known != 2;
}
