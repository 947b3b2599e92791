/* One thread fills blocks and frees them, and then another gets the same memory. In the twin both
 * also count without a lock, and a block is freed that the other has read: what the allocator does
 * in between must order neither. Define ALLOCATE(way) and RELEASE(way, block) for `WAYS` ways. */
#include "../pair.h"
#include "block.h"

enum { BLOCKS = 1200 };

static int rounds;
static long *lent;

static void churn(void) {
    long *blocks[BLOCKS];
    for (int i = 0; i < BLOCKS; i++) {
        blocks[i] = (long *)ALLOCATE(i % WAYS);
        ((volatile long *)blocks[i])[CELLS - 1] = i;
    }
    for (int i = 0; i < BLOCKS; i++)
        RELEASE(i % WAYS, blocks[i]);
}

static void *first(void *unused) {
    if (twin()) {
        rounds++;                    /* data-race: count */
        check(lent[CELLS - 1] == 7); /* data-race: block */
    }
    churn();
    reach_step(1);
    await_step(2);
    return unused;
}

static void *second(void *unused) {
    await_step(1);
    churn();
    rounds++;                /* data-race: count */
    RELEASE(WAYS - 1, lent); /* data-race: block */
    reach_step(2);
    return unused;
}

static void reuse_blocks(void) {
    lent = (long *)ALLOCATE(WAYS - 1);
    lent[CELLS - 1] = 7;
    side_by_side(first, second);
}
