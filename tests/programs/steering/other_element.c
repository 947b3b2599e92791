/* A thread polls one element of an array until another has written the first. They race unless
 * there is an argument, which makes it poll the second. */
#include "../../cases/case.h"

MUTEX(m);
static volatile int numbers[2];
static int polled;
static sem_t written;

static void *write_first(void *unused) {
    numbers[0] = 1;
    lock(m);
    unlock(m);
    reach_step(1);
    await_step(2);
    sem_post(&written);
    return unused;
}

static void *poll_element(void *unused) {
    await_step(1);
    do {
        lock(m);
        unlock(m);
        (void)numbers[polled];
        reach_step(2);
        nap();
    } while (sem_trywait(&written) != 0);
    return unused;
}

int main(int count, char **arguments) {
    (void)arguments;
    polled = count > 1;
    sem_init(&written, 0, 0);
    pthread_t writer = spawn(write_first), poller = spawn(poll_element);
    join(writer);
    join(poller);
    return 0;
}
