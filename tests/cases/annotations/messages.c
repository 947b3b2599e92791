/* expect: none */
/* twin: data-race */
/* A message orders its receiver. The twin receives only an earlier one. */
#include "../pair.h"

#include <snarl.h>
#include <stdatomic.h>

static volatile int data;
static atomic_int queue;

static void *sender(void *unused) {
    snarl_send(&queue, 1);
    data = 1; /* data-race */
    snarl_send(&queue, 2);
    atomic_store_explicit(&queue, 2, memory_order_relaxed);
    return unused;
}

static void *receiver(void *unused) {
    while (!atomic_load_explicit(&queue, memory_order_relaxed))
        nap();
    snarl_receive(&queue, twin() ? 1 : 2);
    data = 2; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(sender, receiver);
    return 0;
}
