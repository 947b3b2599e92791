/* expect: potential-deadlock */
/* Sums, a maximum and a first time are read, and even tested, but govern no lock call. */
#include "orders.h"

#include <stdatomic.h>

MUTEX(stats_lock);
static struct {
    long bytes, peak, first;
    double seconds;
} stats;
static atomic_long operations;

static void account(long bytes) {
    atomic_fetch_add(&operations, 1);
    lock(stats_lock);
    stats.bytes += bytes;
    stats.seconds += 0.5;
    if (stats.bytes > stats.peak)
        stats.peak = stats.bytes;
    if (stats.first == 0)
        stats.first = getpid();
    unlock(stats_lock);
}

static void early(void) {
    forward();
    account(10);
}

static void late(void) {
    account(20);
    backward();
}

int main(void) {
    in_turn();
    return stats.peak != 30;
}
