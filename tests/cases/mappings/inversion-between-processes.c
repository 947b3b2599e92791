/* expect: potential-deadlock */
/* twin: none */
/* Two processes take two mutexes in opposite orders. The twin's are in private memory. */
#define _GNU_SOURCE
#include "shared.h"

static pthread_mutex_t *mutexes, copied[2];

static void child(void) {
    await_step(1);
    lock(mutexes[1]);
    lock(mutexes[0]); /* potential-deadlock */
    unlock(mutexes[0]);
    unlock(mutexes[1]);
}

int main(void) {
    mutexes = twin() ? copied : map_shared(-1, PAGE, 0);
    init_shared_mutex(&mutexes[0]);
    init_shared_mutex(&mutexes[1]);
    pid_t other = in_child(child);
    lock(mutexes[0]);
    lock(mutexes[1]); /* potential-deadlock */
    unlock(mutexes[1]);
    unlock(mutexes[0]);
    reach_step(1);
    reap(other);
    return 0;
}
