/* The critical sections of one thread, in the order of their acquires.
 *
 * They are most of a long history. Neighbours differ little, so a block whose sections have all
 * ended keeps only the bits by which each field exceeds the block's least. */
#ifndef SNARL_WITNESS_SECTION_LIST_H
#define SNARL_WITNESS_SECTION_LIST_H

#include "analyzer/model/event.h"
#include "support/vector.h"

struct section {
    uint32_t acquire, release; /* the release is NONE if there is none */
    uint32_t lock;
    uint32_t order; /* among all acquires of the trace */
    uint32_t outer; /* 1 + the index of the nearest earlier one that ends later, or 0 */
    bool shared, opaque;
};

enum section_field {
    SECTION_ACQUIRE,
    SECTION_LENGTH,
    SECTION_LOCK_AND_MODE,
    SECTION_ORDER,
    SECTION_OUTER_DISTANCE, /* 0 for none */
    SECTION_FIELDS
};

enum { SECTIONS_PER_BLOCK = 128 };

/* Until it is packed, its bases are 0 and each field has 32 bits. */
struct section_block {
    uint32_t *rows;
    uint32_t bases[SECTION_FIELDS];
    uint8_t offsets[SECTION_FIELDS + 1]; /* in bits; the last is the width of a row */
    uint8_t ended;
};

/* A zeroed one is empty. */
struct section_list {
    VECTOR(struct section_block) blocks;
    VECTOR(uint32_t) open;
    uint32_t count;
};

void section_list_acquire(struct section_list *list, const struct event *acquire, uint32_t order);
void section_list_release(struct section_list *list, const struct event *release);
void section_list_free(struct section_list *list);

/* How many have begun once the thread has run `number`. */
size_t section_list_count_through(const struct section_list *list, uint32_t number);

ALWAYS_INLINE uint32_t section_field(const struct section_list *list, size_t index,
                                     enum section_field field) {
    const struct section_block *block = &list->blocks.items[index / SECTIONS_PER_BLOCK];
    size_t bit =
        index % SECTIONS_PER_BLOCK * block->offsets[SECTION_FIELDS] + block->offsets[field];
    const uint32_t *words = &block->rows[bit / 32];
    uint64_t mask = (UINT64_C(1) << (block->offsets[field + 1] - block->offsets[field])) - 1;
    return block->bases[field] +
           (uint32_t)(((uint64_t)words[1] << 32 | words[0]) >> bit % 32 & mask);
}

/* Inlined, so that only the fields that the caller uses are unpacked. */
ALWAYS_INLINE struct section section_at(const struct section_list *list, size_t index) {
    uint32_t acquire = section_field(list, index, SECTION_ACQUIRE);
    uint32_t lock_and_mode = section_field(list, index, SECTION_LOCK_AND_MODE);
    uint32_t distance = section_field(list, index, SECTION_OUTER_DISTANCE);
    return (struct section){
        .acquire = acquire,
        .release = acquire + section_field(list, index, SECTION_LENGTH),
        .lock = lock_and_mode >> 2,
        .order = section_field(list, index, SECTION_ORDER),
        .outer = distance > 0 ? (uint32_t)index + 1 - distance : 0,
        .shared = lock_and_mode & 2,
        .opaque = lock_and_mode & 1,
    };
}

#endif
