/* expect: potential-deadlock */
/* twin: none */
/* A handler takes a mutex unless a flag says that its thread is busy. Only the twin sets that. */
#include "../case.h"

#include <signal.h>

MUTEX(output);
static volatile sig_atomic_t is_busy, unheeded;
static int generation;

/* NOLINTBEGIN(bugprone-signal-handler): the lock in a handler is what the case is about. */
static void reopen(int number) {
    if (!is_busy) {
        lock(output); /* potential-deadlock */
        generation += number == SIGHUP;
        unlock(output);
    }
    reach_step(2);
}
/* NOLINTEND(bugprone-signal-handler) */

static void *writer(void *arg) {
    volatile sig_atomic_t *flag = getenv("TWIN") != NULL ? &is_busy : &unheeded;
    *flag = 1;
    lock(output);
    generation++;
    unlock(output);
    *flag = 0;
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
