/* What a first pass has found out about memory, for the passes after it. Marks are by address, so
 * they hold for every life of a word, but see eras.h. */
#ifndef SNARL_REPLAY_MARKS_H
#define SNARL_REPLAY_MARKS_H

#include "analyzer/model/event.h"
#include "analyzer/replay/eras.h"

#include <stdbool.h>

/* A granule is an aligned run of words. Shadow memory with a cell per granule is indexed by
 * granule_key(address), as if granules were words. */
enum { GRANULE_WORDS = 16, GRANULE_SIZE = GRANULE_WORDS * WORD_SIZE };

static inline uint64_t granule_key(uint64_t address) {
    return address / GRANULE_WORDS;
}

static inline unsigned word_in_granule(uint64_t address) {
    return address / WORD_SIZE % GRANULE_WORDS;
}

/* Where the part of [address, end) that lies in address's granule ends. */
static inline uint64_t granule_end(uint64_t address, uint64_t end) {
    uint64_t last = address | (GRANULE_SIZE - 1);
    return last < end ? last + 1 : end;
}

/* The first address of [address, end) whose granule has a cell in `granules`, or `end`. */
static inline uint64_t granules_next_present(const struct shadow *granules, uint64_t address,
                                             uint64_t end) {
    if (address >= end)
        return end;
    uint64_t key = granule_key(address), end_key = granule_key(end - 1) + 1;
    uint64_t found = shadow_next_present(granules, key, end_key);
    return found == end_key ? end : found == key ? address : found * GRANULE_WORDS;
}

struct granule_marks {
    uint16_t shared, candidates; /* a bit for each word */
    uint8_t cuts[GRANULE_WORDS]; /* for each word, a bit for each byte where an access starts or
                                  * before which one ends */
};

/* A free that only a lock may keep apart from an earlier access to its block. */
struct early_free {
    struct event_ref event;
    uint64_t address;
};

enum { CANDIDATE_FILTER_WORDS = 1024 };

struct marks {
    struct shadow granules;
    struct era_set candidate_eras;
    bool has_shared, has_candidates;
    bool has_late_uses; /* a freed word may have been touched */
    VECTOR(struct early_free) early_frees;
    /* A bit for each page that has a candidate, folded to stay in the cache. Few pages have one. */
    uint64_t candidate_pages[CANDIDATE_FILTER_WORDS];
};

static inline void marks_add_candidate_page(struct marks *marks, uint64_t address) {
    uint64_t page = address / SHADOW_PAGE_SIZE;
    marks->candidate_pages[page / 64 % CANDIDATE_FILTER_WORDS] |= UINT64_C(1) << page % 64;
}

static inline bool marks_may_have_candidate_page(const struct marks *marks, uint64_t address) {
    uint64_t page = address / SHADOW_PAGE_SIZE;
    return marks->candidate_pages[page / 64 % CANDIDATE_FILTER_WORDS] >> page % 64 & 1;
}

/* False if the range surely has none. */
static inline bool marks_may_have_candidate(const struct marks *marks, uint64_t address,
                                            uint32_t size) {
    return size > SHADOW_PAGE_SIZE || (marks_may_have_candidate_page(marks, address) |
                                       marks_may_have_candidate_page(marks, address + size - 1));
}

/* The first word of [address, end) that is a candidate, or with `shared` one of those; else `end`.
 */
static inline uint64_t marks_next_word(const struct marks *marks, bool shared, uint64_t address,
                                       uint64_t end) {
    for (; (address = granules_next_present(&marks->granules, address, end)) < end;
         address = granule_end(address, end)) {
        const struct granule_marks *page = shadow_find_page(&marks->granules, granule_key(address));
        const struct granule_marks *granule = &page[shadow_index(granule_key(address))];
        unsigned words =
            (granule->candidates | (shared ? granule->shared : 0U)) >> word_in_granule(address);
        uint64_t word =
            (address / WORD_SIZE + (words ? (unsigned)__builtin_ctz(words) : 0)) * WORD_SIZE;
        if (words != 0)
            return word < end ? word : end;
    }
    return end;
}

#endif
