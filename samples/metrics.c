/* A sampler adds readings to a histogram under a mutex, and main frees the histogram under the same
 * mutex when its own, much longer work is done. So there is no race, and the sampler nearly always
 * finishes first. But nothing makes it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { BUCKETS = 16, READINGS = 100, LAST_START = 300000 };

static pthread_mutex_t histogram_mutex = PTHREAD_MUTEX_INITIALIZER;
static long *histogram;

static void *sample(void *unused) {
    for (int reading = 0; reading < READINGS; reading++) {
        pthread_mutex_lock(&histogram_mutex);
        histogram[reading * reading % BUCKETS]++; /* BUG */
        pthread_mutex_unlock(&histogram_mutex);
    }
    return unused;
}

static long count_collatz_steps(void) {
    long steps = 0;
    for (long start = 1; start <= LAST_START; start++)
        for (long value = start; value != 1; steps++)
            value = value % 2 == 0 ? value / 2 : 3 * value + 1;
    return steps;
}

int main(void) {
    pthread_t sampler;
    histogram = calloc(BUCKETS, sizeof *histogram);
    if (histogram == NULL || pthread_create(&sampler, NULL, sample, NULL) != 0)
        return 1;
    printf("%ld steps\n", count_collatz_steps());
#ifdef FIXED
    pthread_join(sampler, NULL);
    free(histogram);
#else
    pthread_mutex_lock(&histogram_mutex);
    free(histogram); /* BUG */
    pthread_mutex_unlock(&histogram_mutex);
    pthread_join(sampler, NULL);
#endif
    return 0;
}
