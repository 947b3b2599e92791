/* expect: none */
/* twin: data-race */
/* flags: -O2 -fno-builtin */
/* The program has its own malloc, without instrumentation, which cannot tell a block's size. */
#define POOL_CODE __attribute__((no_sanitize("thread"), noinline))
#include "pool.h"

#include <stdlib.h>

POOL_CODE void *malloc(size_t size) {
    return pool_take(size);
}

POOL_CODE void *calloc(size_t count, size_t size) {
    return pool_take(count * size + 1);
}

POOL_CODE void *realloc(void *old, size_t size) {
    volatile char *block = pool_take(size);
    for (size_t i = 0; old != NULL && i < size && i < ((size_t *)old)[-1]; i++)
        block[i] = ((char *)old)[i];
    return (void *)block;
}

POOL_CODE void free(void *block) {
    pool_give(block);
}

#define WAYS 1
#define ALLOCATE(way) malloc(BYTES)
#define RELEASE(way, block) free(block)
#include "reuse.h"

extern void *mallocx(size_t size, int flags) __attribute__((weak));

int main(void) {
    check(mallocx == NULL);
    reuse_blocks();
    return 0;
}
