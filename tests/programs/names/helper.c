/* One line races on each member and element that the arguments name, by its number. */
#include <pthread.h>
#include <stdlib.h>

#define EIGHT(name) name##0, name##1, name##2, name##3, name##4, name##5, name##6, name##7

static struct counters {
    int hits, balance, slots[6];
    int EIGHT(a), EIGHT(b), EIGHT(c);
} g, *block;

static __attribute__((noinline)) void add(int *counter) {
    ++*counter;
}

static void *work(void *arguments) {
    for (char **number = arguments; *number != NULL; number++)
        add((int *)(**number == 'h' ? block : &g) + atoi(*number + 1));
    return NULL;
}

int main(int count, char **arguments) {
    (void)count;
    block = calloc(1, sizeof *block);
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, arguments + 1);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}
