/* expect: none */
/* twin: data-race */
/* A block of a pool has no history. The twin uses it without having allocated it. */
#include "../pair.h"

#include <snarl.h>
#include <stdatomic.h>

static volatile int block[4];
static atomic_int returned;

static void *first(void *unused) {
    snarl_pool_allocate(block, sizeof block);
    snarl_pool_free(block, sizeof block); /* data-race */
    atomic_store_explicit(&returned, 1, memory_order_relaxed);
    return unused;
}

static void *second(void *unused) {
    while (!atomic_load_explicit(&returned, memory_order_relaxed))
        nap();
    if (!twin())
        snarl_pool_allocate(block, sizeof block);
    block[1] = 2; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(first, second);
    return 0;
}
