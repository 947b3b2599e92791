/* Six ways through the operators new and delete, for reuse.h. */
#include "block.h"

#include <cstdint>
#include <new>

constexpr std::align_val_t WIDE{64};

#define NEW(way)                                                                                   \
    ((way) == 0   ? operator new(BYTES)                                                            \
     : (way) == 1 ? operator new[](BYTES)                                                          \
     : (way) == 2 ? operator new(BYTES, std::nothrow)                                              \
     : (way) == 3 ? operator new(BYTES, WIDE)                                                      \
     : (way) == 4 ? operator new[](BYTES, WIDE, std::nothrow)                                      \
                  :                                                                                \
                  operator new(BYTES))
#define DELETE(way, block) (operators_delete[way](block))

static void (*const operators_delete[])(void *) = {
    [](void *block) { operator delete(block, BYTES); },
    [](void *block) { operator delete[](block); },
    [](void *block) { operator delete(block, std::nothrow); },
    [](void *block) { operator delete(block, BYTES, WIDE); },
    [](void *block) { operator delete[](block, WIDE); },
    [](void *block) { operator delete(block); },
};

static inline bool throws_when_out_of_memory() {
    try {
        void *volatile block = operator new(SIZE_MAX / 4);
        return block == nullptr;
    } catch (const std::bad_alloc &) {
        return true;
    }
}
