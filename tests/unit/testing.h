/* cmocka with the headers that it needs, and seeded chance. */
#ifndef SNARL_TESTS_TESTING_H
#define SNARL_TESTS_TESTING_H

#include "support/hash.h"

#include <assert.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* A number from 0 to bound - 1; advances `seed`. */
static inline uint32_t random_below(uint64_t *seed, uint32_t bound) {
    assert(bound > 0);
    *seed += UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)(hash_number(*seed) % bound);
}

#endif
