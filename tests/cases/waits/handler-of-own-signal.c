/* expect: none */
/* A handler takes a mutex, but its signal is raised or awaited only outside the sections. */
#include "../case.h"

#include <signal.h>

MUTEX(output);
static int lines;

/* NOLINTBEGIN(bugprone-signal-handler): the lock in a handler is what the case is about. */
static void log_line(int number) {
    lock(output);
    lines += number == SIGUSR1;
    unlock(output);
}
/* NOLINTEND(bugprone-signal-handler) */

static void *send(void *arg) {
    await_step(1);
    kill(getpid(), SIGUSR1);
    return arg;
}

int main(void) {
    signal(SIGUSR1, log_line);
    log_line(SIGUSR1);
    raise(SIGUSR1);

    sigset_t blocked, open;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    sigprocmask(SIG_BLOCK, &blocked, &open);
    pthread_t thread = spawn(send);
    log_line(SIGUSR1);
    reach_step(1);
    sigsuspend(&open);
    join(thread);
    return lines != 4;
}
