/* Plain assembly fills the box, so that no section is known to be opaque. With TWIN set, the
 * consumer has the block from the start and ignores the box. */
#include "../../cases/pair.h"
#include "box.h"

MUTEX(guard);
static struct box box;
static int *known;

static void *produce(void *unused) {
    int *block = twin() ? known : malloc(sizeof *block);
    *block = 1;
    lock(guard);
    UNSEEN_PUT(box.content, block);
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the block is handed on unseen, on purpose. */
    unlock(guard);
    reach_step(1);
    return unused;
}

static void *consume(void *unused) {
    int *block = NULL;
    do {
        await_step(1);
        lock(guard);
        if (twin())
            block = known;
        else
            UNSEEN_GET(block, box.content);
        unlock(guard);
    } while (block == NULL);
    *block = 2;
    return unused;
}

int main(void) {
    known = malloc(sizeof *known);
    side_by_side(produce, consume);
    return 0;
}
