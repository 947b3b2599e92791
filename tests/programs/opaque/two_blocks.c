/* Two blocks from one call race at the same lines. The address of the one that is used first comes
 * through the box, unseen; both threads have the other's from the start. */
#include "../../cases/pair.h"
#include "box.h"

MUTEX(guard);
static struct box box;
static int *known;

__attribute__((noinline)) static int *make(void) {
    return malloc(sizeof(int));
}

__attribute__((noinline)) static void set(volatile int *block) {
    *block = 1;
}

static void *produce(void *unused) {
    int *block = make();
    set(block);
    set(known);
    lock(guard);
    UNSEEN_PUT(box.content, block);
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the block is handed on unseen, on purpose. */
    unlock(guard);
    reach_step(1);
    return unused;
}

static void *consume(void *unused) {
    await_step(1);
    lock(guard);
    int *block;
    UNSEEN_GET(block, box.content);
    unlock(guard);
    set(block);
    set(known);
    return unused;
}

int main(void) {
    known = make();
    side_by_side(produce, consume);
    return 0;
}
