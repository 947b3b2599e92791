/* expect: none */
/* twin: data-race */
/* flags: -O0 -fvisibility=hidden */
/* An instrumented allocator is built in under prefixed and hidden names, beside glibc's. */
#define POOL_CODE
#include "pool.h"

void *je_malloc(size_t size) {
    return pool_take(size);
}

void je_free(void *block) {
    pool_give(block);
}

size_t je_malloc_usable_size(void *block) {
    return ((size_t *)block)[-1];
}

#define WAYS 2
#define ALLOCATE(way) ((way) == 0 ? malloc(BYTES) : je_malloc(BYTES))
#define RELEASE(way, block) ((way) == 0 ? free(block) : je_free(block))
#include "reuse.h"

int main(void) {
    reuse_blocks();
    return 0;
}
