/* expect: data-race */
/* twin: none */
/* Counters order this run's accesses by luck. In the twin, one of them decides. */
#include "orders.h"

#include <stdatomic.h>

MUTEX(stats_lock);
static struct {
    int calls, limit;
    long bytes, copy;
    double seconds;
} shared;
static atomic_long operations;

APART void account(long bytes) {
    atomic_fetch_add(&operations, 1);
    lock(stats_lock);
    shared.calls++;
    shared.bytes += bytes;
    shared.seconds += 0.5;
    unlock(stats_lock);
}

APART void take_copy(void) {
    lock(stats_lock);
    shared.copy = shared.bytes;
    unlock(stats_lock);
}

static void early(void) {
    shared.limit = 10; /* data-race */
    account(1);
}

static void late(void) {
    account(2);
    take_copy();
    if (!twin() || shared.copy == 3)
        shared.limit = 20; /* data-race */
}

int main(void) {
    in_turn();
    return shared.calls != 2 || shared.limit != 20;
}
