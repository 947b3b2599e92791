/* Two threads take two locks in opposite orders, one after the other. */
#include "../../cases/order.h"

#include <pthread.h>

pthread_mutex_t door = PTHREAD_MUTEX_INITIALIZER, gate = PTHREAD_MUTEX_INITIALIZER;

static void *go_back(void *unused) {
    await_step(1);
    pthread_mutex_lock(&gate);
    pthread_mutex_lock(&door);
    pthread_mutex_unlock(&door);
    pthread_mutex_unlock(&gate);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, go_back, NULL);
    pthread_mutex_lock(&door);
    pthread_mutex_lock(&gate);
    pthread_mutex_unlock(&gate);
    pthread_mutex_unlock(&door);
    reach_step(1);
    pthread_join(thread, NULL);
    return 0;
}
