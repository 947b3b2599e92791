/* A set of bytes of memory, one bit each, in a table of blocks that push each other out. It may
 * lose a byte, but never holds one that was not added. */
#ifndef SNARL_CORE_BYTE_SET_H
#define SNARL_CORE_BYTE_SET_H

#include <stdbool.h>
#include <stdint.h>

enum {
    BLOCK_BYTES = 512,
    /* How much memory a set can hold at once. Its table takes a seventh of that. */
    NARROW_SPAN = 512 << 10,
    WIDE_SPAN = 4 << 20,
    /* The bits of so many bytes lie in one word, wherever they start. */
    RUN_LIMIT = 56,
};

typedef uint64_t loose_word __attribute__((aligned(1), may_alias));

struct byte_set {
    _Alignas(64) uint8_t bits[WIDE_SPAN / 8 + sizeof(loose_word)];
    uint64_t span_mask;                       /* the span less 1. Raising it only loses bytes */
    uint64_t blocks[WIDE_SPAN / BLOCK_BYTES]; /* the address of each, divided by BLOCK_BYTES */
};

static inline void byte_set_clear(struct byte_set *set) {
    __builtin_memset(set->blocks, 0, (set->span_mask + 1) / BLOCK_BYTES * sizeof *set->blocks);
}

/* The functions below take only such bytes. */
static inline bool is_run(uint64_t start, uint64_t size) {
    return size <= RUN_LIMIT && start % BLOCK_BYTES + size <= BLOCK_BYTES;
}

/* The run's bits in its word. */
static inline uint64_t run_bits(uint64_t start, uint64_t size) {
    return ((UINT64_C(1) << size) - 1) << start % 8;
}

static inline bool byte_set_has(const struct byte_set *set, uint64_t start, uint64_t size) {
    uint64_t place = start & set->span_mask;
    return set->blocks[place / BLOCK_BYTES] == start / BLOCK_BYTES &&
           (~*(const loose_word *)&set->bits[place / 8] & run_bits(start, size)) == 0;
}

/* Adds some bits of the run at `start`, and returns those that were there already. */
static inline uint64_t byte_set_add(struct byte_set *set, uint64_t start, uint64_t bits) {
    uint64_t place = start & set->span_mask, block = place / BLOCK_BYTES;
    if (set->blocks[block] != start / BLOCK_BYTES) {
        __builtin_memset(&set->bits[block * BLOCK_BYTES / 8], 0, BLOCK_BYTES / 8);
        set->blocks[block] = start / BLOCK_BYTES;
    }
    loose_word *word = (loose_word *)&set->bits[place / 8];
    uint64_t before = *word;
    *word = before | bits;
    return before & bits;
}

#endif
