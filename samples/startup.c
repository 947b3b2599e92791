/* The main thread starts a service, prepares, and then waits for the service with the settings
 * locked. The service reads them before it says that it is up, but is nearly always done by then.
 */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

enum { STEPS_TO_PREPARE = 5000000 };

static pthread_mutex_t settings = PTHREAD_MUTEX_INITIALIZER;
static int port = 8080;
static sem_t is_up;

static void *serve(void *argument) {
    pthread_mutex_lock(&settings); /* BUG */
    int own_port = port;
    pthread_mutex_unlock(&settings);
    printf("listening on %d\n", own_port);
    sem_post(&is_up);
    return argument;
}

int main(void) {
    pthread_t service;
    if (sem_init(&is_up, 0, 0) != 0 || pthread_create(&service, NULL, serve, NULL) != 0)
        return 1;
    for (volatile int step = 0; step < STEPS_TO_PREPARE; step++)
        continue;
#ifdef FIXED
    sem_wait(&is_up);
    pthread_mutex_lock(&settings);
#else
    pthread_mutex_lock(&settings);
    sem_wait(&is_up); /* BUG */
#endif
    printf("port %d is up\n", port);
    pthread_mutex_unlock(&settings);
    pthread_join(service, NULL);
    return 0;
}
