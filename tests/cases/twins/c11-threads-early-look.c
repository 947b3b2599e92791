/* expect: data-race */
/* The creator looks at the value while the thread owns it.
 * The twin of posix/c11-threads-hand-over.c. */
#include "../case.h"

#include <threads.h>

static mtx_t guard;
static cnd_t changed;
static volatile int value;
static volatile int ready;

static int doubler(void *arg) {
    (void)arg;
    value *= 2; /* data-race: before */
    mtx_lock(&guard);
    reach_step(1);
    while (!ready)
        cnd_wait(&changed, &guard);
    mtx_unlock(&guard);
    value *= 2; /* data-race: after */
    return 0;
}

int main(void) {
    thrd_t t1;
    mtx_init(&guard, mtx_plain);
    cnd_init(&changed);
    value = 1;
    thrd_create(&t1, doubler, NULL);
    await_blocked(1);
    mtx_lock(&guard);
    ready = 1;
    cnd_signal(&changed);
    mtx_unlock(&guard);
    int early = value; /* data-race: before after */
    thrd_join(t1, NULL);
    return early > value;
}
