/* expect: data-race */
/* twin: none */
/* mremap moves a buffer that another thread has read. The twin only cuts off its end. */
#define _GNU_SOURCE
#include "shared.h"

static volatile char *buffer;

static void *fresh(size_t size) {
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static void *reader(void *unused) {
    check(buffer[100] == 0); /* data-race */
    reach_step(1);
    return unused;
}

static void *mover(void *unused) {
    int flags = MREMAP_MAYMOVE | (twin() ? 0 : MREMAP_FIXED);
    await_step(1);
    mremap((void *)buffer, 2L * PAGE, PAGE, flags, fresh(PAGE)); /* data-race */
    return unused;
}

int main(void) {
    buffer = fresh(2L * PAGE);
    side_by_side(reader, mover);
    return 0;
}
