/* expect: none */
/* twin: data-race */
/* An annotation gives a relaxed flag its order. The twin writes too late. */
#include "../pair.h"

#include <snarl.h>
#include <stdatomic.h>

static volatile int data;
static atomic_int flag;

static void *sender(void *unused) {
    data = 1;
    snarl_happens_before(&flag);
    atomic_store_explicit(&flag, 1, memory_order_relaxed);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    while (!atomic_load_explicit(&flag, memory_order_relaxed))
        nap();
    snarl_happens_after(&flag);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {

    side_by_side(sender, receiver);
    return 0;
}
