/* expect: none */
/* A handler takes a mutex, but its timer is set only after the thread's own section. */
#include "../case.h"

#include <signal.h>

MUTEX(output);

/* NOLINTBEGIN(bugprone-signal-handler): the lock in a handler is what the case is about. */
static void log_line(int number) {
    lock(output);
    unlock(output);
    if (number == SIGALRM)
        reach_step(1);
}
/* NOLINTEND(bugprone-signal-handler) */

int main(void) {
    signal(SIGALRM, log_line);
    log_line(0);
    ualarm(1, 0);
    await_step(1);
    return 0;
}
