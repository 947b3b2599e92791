/* A race on `hits`, and with -DSECOND_BUG one on `misses` too. */
#include <pthread.h>

int hits, misses;

static void count_hit(void) {
    hits++;
}

static void *work(void *unused) {
    count_hit();
#ifdef SECOND_BUG
    misses++;
#endif
    return unused;
}

int main(void) {
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
