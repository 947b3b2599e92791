/* Marks hold for every life of a word, but an allocator hands the same few words out again and
 * again. One race on a small block would bring all its successors to the engines.
 *
 * So each small range that starts a life also begins an *era* for the words that it covers whole.
 * An era is made of whole lives, and a word is a candidate only in the eras that the screen has
 * marked. Eras are numbered by counting those ranges, from 1, alike in every pass. Era 0 is that of
 * all other memory. */
#ifndef SNARL_REPLAY_ERAS_H
#define SNARL_REPLAY_ERAS_H

#include "analyzer/replay/shadow.h"

#include <stdbool.h>

/* Numbers come round, which only adds candidates. */
enum { ERA_SIZE_LIMIT = 1024, ERA_NUMBERS = 1 << 27 };

struct era {
    uint32_t number;
    uint64_t begin, end; /* whole words */
};

/* Takes each range that starts a life. If it begins an era, makes `era` that one. */
static inline bool era_begin(struct era *era, uint64_t address, uint64_t end) {
    if (end - address > ERA_SIZE_LIMIT)
        return false;
    *era =
        (struct era){era->number % ERA_NUMBERS + 1, next_word(address - 1), end - end % WORD_SIZE};
    return true;
}

struct era_set {
    VECTOR(uint64_t) bits;
};

static inline void era_set_add(struct era_set *set, uint32_t era) {
    *vector_slot(&set->bits, era / 64) |= UINT64_C(1) << era % 64;
}

static inline bool era_set_has(const struct era_set *set, uint32_t era) {
    return era / 64 < set->bits.count && (set->bits.items[era / 64] >> era % 64 & 1);
}

#endif
