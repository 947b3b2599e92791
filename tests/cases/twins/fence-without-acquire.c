/* expect: data-race */
/* The reader has no fence.
 * The twin of posix/fence-publishes.c. */
#include "../case.h"

#include <stdatomic.h>

static volatile int data;
static atomic_int ready;

static void *first(void *arg) {
    data = 1; /* data-race */
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&ready, 1, memory_order_relaxed);
    return arg;
}

static void *second(void *arg) {
    while (!atomic_load_explicit(&ready, memory_order_relaxed))
        nap();
    data = 2; /* data-race */
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(first);
    pthread_t t2 = spawn(second);
    join(t1);
    join(t2);
    return 0;
}
