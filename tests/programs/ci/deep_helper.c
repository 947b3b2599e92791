/* One line races on two blocks from one allocating wrapper, by two paths with one direct caller.
 * With an argument, the second path runs too. */
#include <pthread.h>
#include <stdlib.h>

#define SEPARATE __attribute__((noinline)) static

static long *hits, *balance;

SEPARATE void *checked_alloc(size_t size) {
    void *block = calloc(1, size);
    if (block == NULL)
        abort();
    return block;
}

SEPARATE void bump(long *counter) {
    ++*counter;
}

SEPARATE void forward(long *counter) {
    bump(counter);
}

SEPARATE void estimate(void) {
    forward(hits);
}

SEPARATE void pay(void) {
    forward(balance);
}

static void *work(void *pays) {
    estimate();
    if (pays != NULL)
        pay();
    return NULL;
}

int main(int count, char **words) {
    hits = checked_alloc(sizeof *hits);
    balance = checked_alloc(sizeof *balance);
    if (count > 2) /* then only the paths differ */
        balance = hits;
    pthread_t thread;
    pthread_create(&thread, NULL, work, words[1]);
    work(words[1]);
    pthread_join(thread, NULL);
}
