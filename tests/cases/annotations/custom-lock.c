/* expect: none */
/* twin: potential-deadlock */
/* A lock whose own code races guards a counter. The twin nests two in both orders. */
#include "../pair.h"

#include <snarl.h>

static volatile int x, y, count;

static void take(volatile int *word) {
    snarl_lock_before(word, 0);
    while (__atomic_exchange_n(word, 1, __ATOMIC_RELAXED))
        sched_yield();
    snarl_lock_after(word, 0);
}

static void give(volatile int *word) {
    snarl_unlock_before(word);
    *word = 0;
    snarl_unlock_after(word);
}

static void count_under(volatile int *outer, volatile int *inner) {
    take(outer);
    take(inner); /* potential-deadlock */
    count++;
    give(inner);
    give(outer);
}

static void *first(void *unused) {
    count_under(&x, &y);
    reach_step(1);
    return unused;
}

static void *second(void *unused) {
    await_step(1);
    count_under(twin() ? &y : &x, twin() ? &x : &y);
    return unused;
}

int main(void) {
    side_by_side(first, second);
    return count != 2;
}
