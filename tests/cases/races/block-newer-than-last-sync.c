/* expect: data-race */
/* twin: none */
/* A thread writes a block that was allocated after its last synchronisation, and whose address it
 * got unseen. The twin writes another part of it. */
#include "../pair.h"

static int *slot;

static void *maker(void *unused) {
    await_step(1);
    int *block = malloc(2 * sizeof *block);
    UNSEEN_PUT(slot, block);
    reach_step(2);
    await_step(3);
    block[0] = 1; /* data-race */
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the block is handed on unseen, on purpose. */
    return unused;
}

static void *taker(void *unused) {
    int part = twin(), *block;
    reach_step(1);
    while (!unseen_load(&order_page.is_reached[2]))
        unseen_call(SYS_sched_yield, 0, 0, 0);
    UNSEEN_GET(block, slot);
    block[part] = 2; /* data-race */
    reach_step(3);
    return unused;
}

int main(void) {
    side_by_side(maker, taker);
    return 0;
}
