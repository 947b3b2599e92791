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
    lock(table); /* potential-deadlock */
    unlock(table);
    unlock(*fresh);
    reach_step(1);
    return arg;
}

static void *second(void *arg) {
    await_step(1);
    lock(table);
    if (entry) {
        lock(*entry); /* potential-deadlock */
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
