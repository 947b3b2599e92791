/* expect: deadlock */
/* twin: none */
/* Two processes each hold the mutex that the other wants. The twin's parent lets go first. */
#define _GNU_SOURCE
#include "shared.h"

static pthread_mutex_t *mutexes;

static void child(void) {
    lock(mutexes[1]);
    reach_step(1);
    lock(mutexes[0]); /* deadlock */
    unlock(mutexes[0]);
    unlock(mutexes[1]);
}

int main(void) {
    mutexes = map_shared(-1, PAGE, 0);
    init_shared_mutex(&mutexes[0]);
    init_shared_mutex(&mutexes[1]);
    lock(mutexes[0]);
    pid_t other = in_child(child);
    await_step(1);
    if (twin())
        unlock(mutexes[0]);
    lock(mutexes[1]); /* deadlock */
    unlock(mutexes[1]);
    reap(other);
    return 0;
}
