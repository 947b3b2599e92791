/* The main thread races with thread 1 and with thread 11. */
#include <pthread.h>

enum { THREADS = 11 };

int first, eleventh;

static void *work(void *number) {
    if ((long)number == 1)
        first = 1;
    if ((long)number == THREADS)
        eleventh = 1;
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, (void *)(i + 1));
    first = 2;
    eleventh = 2;
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}
