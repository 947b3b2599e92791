/* expect: none */
/* twin: data-race */
/* A key's destructor puts itself off to the last round, and then counts under a lock. The twin
 * takes none. */
#include "../pair.h"

#include <limits.h>

MUTEX(guard);
static pthread_key_t key;
static volatile int count;

static void add(void) {
    if (!twin())
        lock(guard);
    count++; /* data-race */
    if (!twin())
        unlock(guard);
}

static void retire(void *value) {
    if ((long)value < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(key, (char *)value + 1);
        return;
    }
    add();
}

static void *work(void *unused) {
    pthread_setspecific(key, (void *)1);
    return unused;
}

int main(void) {
    pthread_key_t hole;
    pthread_key_create(&hole, NULL);
    pthread_key_create(&key, retire);
    pthread_key_delete(hole);
    pthread_detach(spawn(work));
    await_threads_left(1);
    add();
    return 0;
}
