/* expect: potential-deadlock */
/* The inverted order is taken when the entry can be reached.
 * The twin of posix/locked-before-published.c. */
#include "../case.h"

MUTEX(table);
static pthread_mutex_t *volatile entry;

static void *first(void *arg) {
    pthread_mutex_t *fresh = malloc(sizeof *fresh);
    pthread_mutex_init(fresh, NULL);
    lock(table);
    entry = fresh;
    unlock(table);
    lock(*fresh);
    lock(table);
    unlock(table);
    unlock(*fresh);
    return arg;
}

static void *second(void *arg) {
    wait_steps(4);
    lock(table);
    if (entry) {
        lock(*entry);
        unlock(*entry);
    }
    unlock(table);
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(first);
    pthread_t t2 = spawn(second);
    join(t1);
    join(t2);
    return 0;
}
