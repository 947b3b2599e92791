/* The racing write's call stack enters the trace long after its thread's first accesses, and behind
 * very many others. */
#include "../../cases/pair.h"

#define APART __attribute__((noinline))

/* Each level doubles the number of distinct stacks. */
#define LEVEL(name, next)                                                                          \
    static APART void name(void) {                                                                 \
        next();                                                                                    \
        next();                                                                                    \
    }
#define FOUR_LEVELS(name, next)                                                                    \
    LEVEL(name##_3, next) LEVEL(name##_2, name##_3) LEVEL(name##_1, name##_2) LEVEL(name, name##_1)

MUTEX(lucky);
int shared, cells[1 << 16], *next_cell = cells;

static APART void fill_cell(void) {
    *next_cell++ = 1;
}

FOUR_LEVELS(fourth, fill_cell)
FOUR_LEVELS(third, fourth)
FOUR_LEVELS(second, third)
FOUR_LEVELS(first, second)

static int is_filled;

static void *fill(void *unused) {
    first();
    __atomic_store_n(&is_filled, 1, __ATOMIC_RELEASE);
    shared = 1;
    lock(lucky);
    unlock(lucky);
    reach_step(1);
    return unused;
}

static void *follow(void *unused) {
    while (!__atomic_load_n(&is_filled, __ATOMIC_ACQUIRE))
        nap();
    await_step(1);
    lock(lucky);
    unlock(lucky);
    shared = 2;
    return unused;
}

int main(void) {
    side_by_side(fill, follow);
    return 0;
}
