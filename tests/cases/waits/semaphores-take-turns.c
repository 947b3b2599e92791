/* expect: none */
/* A semaphore that begins at 1 is no lock where another thread posts it. */
#include "../case.h"

enum { ROUNDS = 3 };
static sem_t empty, full;
static int slot, sum;

static void *consume(void *arg) {
    for (int i = 0; i < ROUNDS; i++) {
        sem_wait(&full);
        sum += slot;
        sem_post(&empty);
    }
    return arg;
}

int main(void) {
    sem_init(&empty, 0, 1);
    sem_init(&full, 0, 0);
    pthread_t thread = spawn(consume);
    for (int i = 0; i < ROUNDS; i++) {
        sem_wait(&empty);
        slot = 1;
        sem_post(&full);
    }
    join(thread);
    return sum != ROUNDS;
}
