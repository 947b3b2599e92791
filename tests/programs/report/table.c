/* Five philosophers, who happen to eat one after the other. */
#include "../../cases/order.h"

#include <pthread.h>

enum { SEATS = 5 };

static pthread_mutex_t forks[SEATS];

static void *dine(void *argument) {
    int seat = (int)(long)argument;
    await_step(seat);
    pthread_mutex_lock(&forks[seat]);
    pthread_mutex_lock(&forks[(seat + 1) % SEATS]); /* take the right fork */
    pthread_mutex_unlock(&forks[(seat + 1) % SEATS]);
    pthread_mutex_unlock(&forks[seat]);
    reach_step(seat + 1);
    return NULL;
}

int main(void) {
    pthread_t threads[SEATS];
    for (long seat = 0; seat < SEATS; seat++)
        pthread_create(&threads[seat], NULL, dine, (void *)seat);
    for (int seat = 0; seat < SEATS; seat++)
        pthread_join(threads[seat], NULL);
}
