/* One helper races on each of the subjects that the arguments name by letter. */
#include <pthread.h>
#include <stdlib.h>

long hits, balance, *orders, *refunds;
char **subjects;

__attribute__((noinline)) static void add(long *to) {
    ++*to;
}

__attribute__((noinline)) static void count(long *counter) {
    add(counter);
}

static void *work(void *on_stack) {
    for (char **name = subjects; *name != NULL; name++) {
        if (**name == 'h')
            count(&hits);
        else if (**name == 'H')
            add(&hits);
        else
            add(**name == 'b'   ? &balance
                : **name == 'o' ? orders
                : **name == 'r' ? refunds
                                : on_stack);
    }
    return NULL;
}

int main(int argument_count, char **arguments) {
    long on_stack = argument_count;
    subjects = arguments + 1;
    orders = calloc(1, sizeof(long));
    refunds = calloc(1, sizeof(long));
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, &on_stack);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
