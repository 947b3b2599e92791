/* expect: none */
/* twin: data-race */
/* Unmapping writes the memory. The twin does it without waiting for its user. */
#include "../pair.h"

#include <stdatomic.h>
#include <sys/mman.h>

static char *page;
static atomic_bool written;

static void *writer(void *unused) {
    page[0] = 1; /* data-race */
    atomic_store(&written, true);
    return unused;
}

static void *unmapper(void *unused) {
    while (twin() ? !atomic_load_explicit(&written, memory_order_relaxed) : !atomic_load(&written))
        nap();
    munmap(page, 1); /* data-race */
    return unused;
}

int main(void) {
    page = mmap(NULL, 1, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    side_by_side(writer, unmapper);
    return 0;
}
