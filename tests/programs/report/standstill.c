/* A thread waits for a lock whose holder waits for a post that nobody makes. */
#include <pthread.h>
#include <semaphore.h>

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;

static void *enter(void *unused) {
    pthread_mutex_lock(&gate);
    return unused;
}

int main(void) {
    sem_t never;
    pthread_t thread;
    sem_init(&never, 0, 0);
    pthread_mutex_lock(&gate);
    pthread_create(&thread, NULL, enter, NULL);
    sem_wait(&never);
}
