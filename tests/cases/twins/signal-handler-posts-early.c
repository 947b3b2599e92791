/* expect: data-race */
/* The handler posts before it writes.
 * The twin of posix/signal-while-waiting-for-mutex.c. */
#include "../case.h"

#include <signal.h>

MUTEX(m);
static sem_t answered;
static volatile sig_atomic_t sample;

static void on_signal(int number) {
    sem_post(&answered);
    sample = number; /* data-race */
}

static void *blocked(void *arg) {
    reach_step(1);
    lock(m);
    unlock(m);
    return arg;
}

int main(void) {
    sem_init(&answered, 0, 0);
    signal(SIGUSR1, on_signal);
    lock(m);
    pthread_t t1 = spawn(blocked);
    await_blocked(1);
    pthread_kill(t1, SIGUSR1);
    sem_wait(&answered);
    int seen = sample; /* data-race */
    unlock(m);
    join(t1);
    return seen != SIGUSR1;
}
