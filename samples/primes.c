/* Four threads count the primes below 100,000. Each adds its share to the total without a lock, and
 * the answer is still right unless two of them finish at the very same moment. */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>

enum { THREADS = 4, LIMIT = 100000 };

struct share {
    pthread_t thread;
    int from, to;
};

static int total;

static bool is_prime(int number) {
    for (int divisor = 2; divisor * divisor <= number; divisor++)
        if (number % divisor == 0)
            return false;
    return number >= 2;
}

static void add_to_total(int count) {
#ifdef FIXED
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&mutex);
    total += count;
    pthread_mutex_unlock(&mutex);
#else
    total += count; /* BUG */
#endif
}

static void *count_primes(void *argument) {
    const struct share *share = argument;
    int count = 0;
    for (int number = share->from; number < share->to; number++)
        count += is_prime(number);
    add_to_total(count);
    return NULL;
}

int main(void) {
    struct share shares[THREADS];
    for (int i = 0; i < THREADS; i++) {
        shares[i] = (struct share){.from = LIMIT / THREADS * i, .to = LIMIT / THREADS * (i + 1)};
        if (pthread_create(&shares[i].thread, NULL, count_primes, &shares[i]) != 0)
            return 1;
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(shares[i].thread, NULL);
    printf("%d primes\n", total);
    return 0;
}
