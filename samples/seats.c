/* Two customers want the last seat. Each looks under the mutex, and books under the mutex, so there
 * is no race; but the other can book in between. Only `snarl explore` finds that. */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int seats = 1;

static void *book(void *unused) {
    pthread_mutex_lock(&mutex);
    int left = seats;
#ifndef FIXED
    pthread_mutex_unlock(&mutex); /* BUG */
    pthread_mutex_lock(&mutex);
#endif
    if (left > 0)
        seats--;
    assert(seats >= 0);
    pthread_mutex_unlock(&mutex);
    return unused;
}

int main(void) {
    pthread_t customers[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&customers[i], NULL, book, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(customers[i], NULL);
    printf("%d seats left\n", seats);
    return 0;
}
