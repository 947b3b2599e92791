/* expect: data-race */
/* One exchange of the chain does not release.
 * The twin of posix/atomic-each-order.c. */
#include "../case.h"

#include <stdatomic.h>

static volatile int data;
static atomic_int by_acquire, by_exchange, by_default;
static volatile int *_Atomic by_consume;

static void *first(void *arg) {
    volatile int *seen;
    data++;
    atomic_store_explicit(&by_acquire, 1, memory_order_release);
    while (!(seen = atomic_load_explicit(&by_consume, memory_order_consume)))
        nap();
    ++*seen; /* data-race */
    atomic_exchange_explicit(&by_exchange, 1, memory_order_acquire);
    while (!atomic_load(&by_default))
        nap();
    if (data != 4)
        abort();
    return arg;
}

static void *second(void *arg) {
    while (!atomic_load_explicit(&by_acquire, memory_order_acquire))
        nap();
    data++;
    atomic_store_explicit(&by_consume, &data, memory_order_release);
    while (!atomic_exchange_explicit(&by_exchange, 0, memory_order_acq_rel))
        nap();
    data++; /* data-race */
    atomic_store(&by_default, 1);
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(first);
    pthread_t t2 = spawn(second);
    join(t1);
    join(t2);
    return 0;
}
