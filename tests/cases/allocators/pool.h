/* A free list under a mutex, for an allocator of the program's own. Define POOL_CODE first. */
#include "block.h"

#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t pool_mutex = PTHREAD_MUTEX_INITIALIZER;
static char pool[1 << 20] __attribute__((aligned(64)));
static size_t pool_used;
static void *pool_free;

POOL_CODE static void *pool_take(size_t size) {
    pthread_mutex_lock(&pool_mutex);
    void *block = pool_free;
    if (size == BYTES && block != NULL) {
        pool_free = *(void **)block;
    } else {
        block = pool + pool_used + 16;
        ((size_t *)block)[-1] = size;
        pool_used += (size + 31) / 16 * 16;
    }
    pthread_mutex_unlock(&pool_mutex);
    return block;
}

POOL_CODE static void pool_give(void *block) {
    if (block == NULL || ((size_t *)block)[-1] != BYTES)
        return;
    pthread_mutex_lock(&pool_mutex);
    *(void **)block = pool_free;
    pool_free = block;
    pthread_mutex_unlock(&pool_mutex);
}
