/* expect: none */
/* twin: data-race */
/* A lock is taken in an ignored region and released outside, and the reverse. In the twin both ends
 * are ignored, though in two regions, so the lock orders nothing. */
#include "../pair.h"

#include <snarl.h>
#include <time.h>

MUTEX(mutex);
RWLOCK(table);
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static volatile int data;
static char own_lock;

#define IGNORED(call) (snarl_ignore_begin(SNARL_SYNC), (void)(call), snarl_ignore_end(SNARL_SYNC))

static void *first(void *unused) {
    IGNORED(lock(mutex));
    if (twin()) {
        data = 1; /* data-race */
        IGNORED(unlock(mutex));
    } else {
        unlock(mutex);
    }
    reach_step(1);
    return unused;
}

static void *second(void *unused) {
    await_step(1);
    lock(mutex);
    data = 2; /* data-race */
    IGNORED(unlock(mutex));
    return unused;
}

static void *other_kinds(void *unused) {
    IGNORED(lock(mutex));
    IGNORED(pthread_cond_timedwait(&never, &mutex, &(struct timespec){0}));
    pthread_cond_timedwait(&never, &mutex, &(struct timespec){0});
    IGNORED(pthread_cond_timedwait(&never, &mutex, &(struct timespec){0}));
    unlock(mutex);
    IGNORED(rdlock(table));
    rwunlock(table);
    wrlock(table);
    IGNORED(rwunlock(table));
    IGNORED((snarl_lock_before(&own_lock, 0), snarl_lock_after(&own_lock, 0)));
    snarl_unlock_before(&own_lock);
    snarl_unlock_after(&own_lock);
    return unused;
}

int main(void) {
    side_by_side(first, second);
    join(spawn(other_kinds));
    return 0;
}
