/* expect: potential-deadlock */
/* twin: none */
/* Each of three takes the semaphore on the left first. In the twin one takes the right. */
#include "../case.h"

enum { SEATS = 3 };
static sem_t forks[SEATS];

static void *dine(void *arg) {
    int seat = (int)(long)arg, first = seat, second = (seat + 1) % SEATS;
    if (getenv("TWIN") != NULL && second == 0) {
        first = 0;
        second = seat;
    }
    await_step(seat);
    sem_wait(&forks[first]);
    sem_wait(&forks[second]); /* potential-deadlock */
    sem_post(&forks[second]);
    sem_post(&forks[first]);
    reach_step(seat + 1);
    return NULL;
}

int main(void) {
    pthread_t threads[SEATS];
    for (int i = 0; i < SEATS; i++)
        sem_init(&forks[i], 0, 1);
    for (long i = 0; i < SEATS; i++)
        pthread_create(&threads[i], NULL, dine, (void *)i);
    for (int i = 0; i < SEATS; i++)
        join(threads[i]);
    return 0;
}
