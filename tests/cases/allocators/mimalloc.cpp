/* expect: none */
/* twin: data-race */
/* flags: -std=c++17 -fsized-deallocation -lmimalloc */
/* mimalloc, through its operators and its own names. It reuses what another thread frees. */
#include "operators.h"

#include <mimalloc.h>

#define WAYS 8
#define ALLOCATE(way)                                                                              \
    ((way) < 6 ? NEW(way) : (way) == 6 ? mi_zalloc_aligned(BYTES, 32) : mi_mallocn(CELLS, 8))
#define RELEASE(way, block) ((way) < 6 ? DELETE(way, block) : mi_free(block))
#include "reuse.h"

static long *passed;

static void *owner(void *unused) {
    __atomic_store_n(&passed, new long[CELLS], __ATOMIC_RELEASE);
    await_step(3);
    for (int i = 0; i < BLOCKS; i++)
        *(volatile long *)new long[CELLS] = 1;
    return unused;
}

static void *borrower(void *unused) {
    NAP_UNTIL(__atomic_load_n(&passed, __ATOMIC_ACQUIRE) != nullptr);
    *(volatile long *)passed = 2;
    delete[] passed;
    reach_step(3);
    return unused;
}

int main() {
    reuse_blocks();
    side_by_side(owner, borrower);
}
