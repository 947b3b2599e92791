/* expect: none */
/* The flag is loaded with acquire.
 * The twin of posix/atomic-relaxed-flag.c. */
#include "../case.h"

#include <stdatomic.h>

static volatile int data;
static atomic_int ready;

static void *first(void *arg) {
    data = 1;
    atomic_store_explicit(&ready, 1, memory_order_release);
    return arg;
}

static void *second(void *arg) {
    while (!atomic_load_explicit(&ready, memory_order_acquire))
        nap();
    data = 2;
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(first);
    pthread_t t2 = spawn(second);
    join(t1);
    join(t2);
    return 0;
}
