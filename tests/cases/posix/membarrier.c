/* expect: none */
/* twin: data-race */
/* A membarrier supplies the fences that a reader leaves out. The twin does not wait for the
 * reader. */
#include "../pair.h"

#include <linux/membarrier.h>
#include <stdatomic.h>

static atomic_int is_offered, is_done;
static volatile int data;

static void fence_everyone(void) {
    check(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) == 0);
}

static void *read_data(void *unused) {
    while (!atomic_load_explicit(&is_offered, memory_order_relaxed))
        nap();
    check(data == 1); /* data-race */
    atomic_store_explicit(&is_done, 1, memory_order_relaxed);
    reach_step(1);
    return unused;
}

static void *update(void *unused) {
    data = 1;
    fence_everyone();
    atomic_store_explicit(&is_offered, 1, memory_order_relaxed);
    await_step(1);
    check(twin() || atomic_load_explicit(&is_done, memory_order_relaxed));
    fence_everyone();
    data = 2; /* data-race */
    return unused;
}

int main(void) {
    if (syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) != 0)
        return 77;
    side_by_side(read_data, update);
    return 0;
}
