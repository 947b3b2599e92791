/* expect: potential-deadlock */
/* twin: none */
/* A signal handler takes a mutex that its thread also takes. The twin blocks the signal for that.
 */
#include "../case.h"

#include <signal.h>

MUTEX(output);
static int generation;

/* NOLINTBEGIN(bugprone-signal-handler): the lock in a handler is what the case is about. */
static void reopen(int number) {
    lock(output); /* potential-deadlock */
    generation += number == SIGHUP;
    unlock(output);
    reach_step(2);
}
/* NOLINTEND(bugprone-signal-handler) */

static void *writer(void *arg) {
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, getenv("TWIN") != NULL ? SIGHUP : SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    lock(output);
    generation++;
    unlock(output);
    pthread_sigmask(SIG_UNBLOCK, &blocked, NULL);
    reach_step(1);
    await_step(2);
    return arg;
}

int main(void) {
    signal(SIGHUP, reopen);
    pthread_t thread = spawn(writer);
    await_step(1);
    pthread_kill(thread, SIGHUP);
    join(thread);
    return generation != 2;
}
