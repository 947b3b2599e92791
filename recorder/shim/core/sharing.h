/* Where this process has, or once had, shared mappings. A fork keeps that. */
#ifndef SNARL_CORE_SHARING_H
#define SNARL_CORE_SHARING_H

#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

enum { SHARED_RANGES = 16 };

/* Both bounds only rise, so threads need no lock. The last range takes in all further mappings. A
 * range is complete before its mmap() returns, so whoever is handed that memory sees it. */
extern struct shared_range { uintptr_t inverted_start, end; } shared_ranges[SHARED_RANGES];
extern uint32_t shared_range_count;

static inline bool may_be_shared(uintptr_t start, uintptr_t size) {
    for (uint32_t i = __atomic_load_n(&shared_range_count, __ATOMIC_RELAXED); i-- > 0;)
        if (start < __atomic_load_n(&shared_ranges[i].end, __ATOMIC_RELAXED) &&
            start + size > ~__atomic_load_n(&shared_ranges[i].inverted_start, __ATOMIC_RELAXED))
            return true;
    return false;
}

#pragma GCC visibility pop

#endif
