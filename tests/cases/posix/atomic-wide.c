/* expect: none */
/* twin: data-race */
/* flags: -latomic */
/* Atomics of 16 and 24 bytes publish data. In the twin they are relaxed. */
#include "../pair.h"

#include <stdatomic.h>

static _Atomic struct pair { long tag, more; } pair;
static _Atomic struct triple { long tag, more[2]; } triple;
static volatile int first, second;

static void *publish(void *unused) {
    memory_order order = twin() ? memory_order_relaxed : memory_order_release;
    first = 1; /* data-race: pair */
    atomic_store_explicit(&pair, ((struct pair){1, 0}), order);
    second = 1; /* data-race: triple */
    struct triple empty = {0, {0, 0}};
    check(atomic_compare_exchange_strong_explicit(&triple, &empty, ((struct triple){1, {0, 0}}),
                                                  order, memory_order_relaxed));
    reach_step(1);
    return unused;
}

static void *consume(void *unused) {
    await_step(1);
    struct pair two = atomic_load(&pair);
    check(two.tag == 1);
    first = 1; /* data-race: pair */
    struct triple three = atomic_load(&triple);
    check(three.tag == 1);
    second = 1; /* data-race: triple */
    return unused;
}

int main(void) {
    side_by_side(publish, consume);
    return first + second != 2;
}
