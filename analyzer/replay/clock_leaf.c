#include "analyzer/replay/clock_leaf.h"

#include <stdlib.h>

static unsigned compare_plain(const uint32_t *left, const uint32_t *right) {
    unsigned later = 0;
    for (size_t i = 0; i < CLOCK_LEAF_SIZE; i++)
        later |= (left[i] > right[i] ? LEAF_LEFT_LATER : 0U) |
                 (right[i] > left[i] ? LEAF_RIGHT_LATER : 0U);
    return later;
}

static void maximize_plain(uint32_t *into, const uint32_t *from) {
    for (size_t i = 0; i < CLOCK_LEAF_SIZE; i++)
        into[i] = from[i] > into[i] ? from[i] : into[i];
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static unsigned compare_avx2(const uint32_t *left,
                                                             const uint32_t *right) {
    __m256i left_gain = _mm256_setzero_si256(), right_gain = left_gain;
    for (size_t i = 0; i < CLOCK_LEAF_SIZE; i += 8) {
        __m256i a = _mm256_loadu_si256((const void *)(left + i));
        __m256i b = _mm256_loadu_si256((const void *)(right + i));
        __m256i latest = _mm256_max_epu32(a, b);
        left_gain |= latest ^ b;
        right_gain |= latest ^ a;
    }
    return (_mm256_testz_si256(left_gain, left_gain) ? 0U : LEAF_LEFT_LATER) |
           (_mm256_testz_si256(right_gain, right_gain) ? 0U : LEAF_RIGHT_LATER);
}

__attribute__((target("avx2"))) static void maximize_avx2(uint32_t *into, const uint32_t *from) {
    for (size_t i = 0; i < CLOCK_LEAF_SIZE; i += 8)
        _mm256_storeu_si256((void *)(into + i),
                            _mm256_max_epu32(_mm256_loadu_si256((const void *)(into + i)),
                                             _mm256_loadu_si256((const void *)(from + i))));
}
#endif

struct leaf_kernels leaf_kernels;

void clock_use_vectors(bool enabled) {
    leaf_kernels = (struct leaf_kernels){compare_plain, maximize_plain};
    if (!enabled)
        return;
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2"))
        leaf_kernels = (struct leaf_kernels){compare_avx2, maximize_avx2};
#endif
}

__attribute__((constructor)) static void choose_kernels(void) {
    clock_use_vectors(getenv("SNARL_NO_VECTORS") == NULL);
}
