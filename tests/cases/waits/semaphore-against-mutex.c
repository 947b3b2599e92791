/* expect: potential-deadlock */
/* twin: none */
/* A semaphore serves as a lock, and is taken both inside and around a mutex. The twin's has two
 * places, so neither thread can keep the other out. */
#include "../case.h"

MUTEX(table);
static sem_t device;
static int writes;

static void *flush(void *arg) {
    sem_wait(&device);
    lock(table); /* potential-deadlock */
    writes++;
    unlock(table);
    sem_post(&device);
    reach_step(1);
    return arg;
}

int main(void) {
    sem_init(&device, 0, getenv("TWIN") != NULL ? 2 : 1);
    pthread_t thread = spawn(flush);
    await_step(1);
    lock(table);
    sem_wait(&device); /* potential-deadlock */
    sem_post(&device);
    unlock(table);
    join(thread);
    return writes != 1;
}
