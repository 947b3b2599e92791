/* expect: none */
/* twin: data-race */
/* flags: -std=c++17 -fsized-deallocation -O2 */
/* The program replaces new and delete, with instrumented code. */
#define POOL_CODE
#include "pool.h"

#include <new>

void *operator new(size_t size) {
    if (size > sizeof pool)
        throw std::bad_alloc();
    return pool_take(size);
}

void operator delete(void *block) noexcept {
    pool_give(block);
}

void operator delete(void *block, size_t) noexcept {
    pool_give(block);
}

#define WAYS 2
#define ALLOCATE(way) ((way) == 0 ? operator new[](BYTES) : operator new(BYTES))
#define RELEASE(way, block) ((way) == 0 ? operator delete[](block) : operator delete(block))
#include "operators.h"
#include "reuse.h"

int main() {
    check(throws_when_out_of_memory());
    reuse_blocks();
}
