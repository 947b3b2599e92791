/* An allocator of the program's own, as a library: it never reuses memory, and has no
 * malloc_usable_size(). It says at exit whether it was used. */
#include <stdio.h>
#include <string.h>

enum { ARENA_BYTES = 1 << 24, ALIGNMENT = 16 };

static _Alignas(ALIGNMENT) char arena[2 * ARENA_BYTES];
static size_t used;

void *malloc(size_t size) {
    size_t start = __atomic_fetch_add(&used, (size | (ALIGNMENT - 1)) + 1, __ATOMIC_RELAXED);
    return size < ARENA_BYTES && start < ARENA_BYTES ? arena + start : NULL;
}

void *calloc(size_t count, size_t size) {
    return malloc(count * size > 0 ? count * size : 1);
}

void *realloc(void *block, size_t size) {
    void *larger = malloc(size);
    return larger != NULL && block != NULL ? memmove(larger, block, size) : larger;
}

void free(void *block) {
    if (block != NULL && ((char *)block < arena || (char *)block >= arena + ARENA_BYTES))
        __builtin_trap();
}

__attribute__((destructor)) static void report(void) {
    puts(used > 0 ? "own allocator" : "unused");
}
