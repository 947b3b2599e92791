/* expect: none */
/* twin: data-race */
/* A load acquires from a smaller store that it overlaps. In the twin it takes the other half. */
#include "../pair.h"

static union {
    unsigned word;
    unsigned short halves[2];
} ticket;
static volatile int data;

static void *publish(void *unused) {
    data = 1; /* data-race */
    __atomic_store_n(&ticket.halves[1], 1, __ATOMIC_RELEASE);
    reach_step(1);
    return unused;
}

static void *consume(void *unused) {
    await_step(1);
    if (twin())
        __atomic_load_n(&ticket.halves[0], __ATOMIC_ACQUIRE);
    else
        __atomic_fetch_add(&ticket.word, 1, __ATOMIC_ACQUIRE);
    data = 2; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(publish, consume);
    return 0;
}
