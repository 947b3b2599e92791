/* Shadow memory: one cell, of a size that the user chooses, for each aligned 8-byte word. Pages
 * of cells appear, zeroed, when first asked for. */
#ifndef SNARL_REPLAY_SHADOW_H
#define SNARL_REPLAY_SHADOW_H

#include "support/map.h"
#include "support/vector.h"

enum { WORD_SIZE = 8, SHADOW_PAGE_WORDS = 512, SHADOW_PAGE_SIZE = SHADOW_PAGE_WORDS * WORD_SIZE };
enum { SHADOW_CACHE_SIZE = 1024 };

/* Set `cell_size`; the rest starts zeroed. */
struct shadow {
    size_t cell_size;
    struct map pages;   /* address / SHADOW_PAGE_SIZE -> cells */
    struct map regions; /* for each run of 64 pages, a bit for each that exists */
    struct {
        uint64_t tag; /* 1 + the page's number */
        void *cells;
    } cache[SHADOW_CACHE_SIZE];
};

static inline size_t shadow_cache_index(uint64_t page) {
    return (page ^ page >> 20) % SHADOW_CACHE_SIZE;
}

void *shadow_load_page(struct shadow *shadow, uint64_t page) __attribute__((returns_nonnull));

/* The cells of the page that `address` is in. They never move. */
static inline void *shadow_page(struct shadow *shadow, uint64_t address) {
    uint64_t page = address / SHADOW_PAGE_SIZE;
    if (likely(shadow->cache[shadow_cache_index(page)].tag == page + 1))
        return shadow->cache[shadow_cache_index(page)].cells;
    return shadow_load_page(shadow, page);
}

/* Likewise, but NULL if the page does not exist. */
static inline void *shadow_find_page(const struct shadow *shadow, uint64_t address) {
    uint64_t page = address / SHADOW_PAGE_SIZE;
    if (shadow->cache[shadow_cache_index(page)].tag == page + 1)
        return shadow->cache[shadow_cache_index(page)].cells;
    return map_get_pointer(&shadow->pages, page);
}

static inline size_t shadow_index(uint64_t address) {
    return address / WORD_SIZE % SHADOW_PAGE_WORDS;
}

/* Where the part of [address, end) that lies in address's page ends. */
static inline uint64_t shadow_page_end(uint64_t address, uint64_t end) {
    uint64_t last = address | (SHADOW_PAGE_SIZE - 1);
    return last < end ? last + 1 : end;
}

uint64_t shadow_skip_missing(const struct shadow *shadow, uint64_t address, uint64_t end);

/* The first address of [address, end) in a page that exists, or `end`. Gaps cost little. */
static inline uint64_t shadow_next_present(const struct shadow *shadow, uint64_t address,
                                           uint64_t end) {
    if (address >= end)
        return end;
    if (shadow_find_page(shadow, address) != NULL)
        return address;
    return shadow_skip_missing(shadow, address, end);
}

/* The bytes of address's word that [address, end) covers, a bit each. */
static inline uint8_t word_bytes(uint64_t address, uint64_t end) {
    unsigned first = address % WORD_SIZE;
    uint64_t count = end - address < WORD_SIZE ? end - address : WORD_SIZE;
    return (uint8_t)(((1U << count) - 1) << first);
}

static inline uint64_t next_word(uint64_t address) {
    return (address | (WORD_SIZE - 1)) + 1;
}

/* Frees the pages of [begin, end), each after any `last_look` has seen it. The range is that of
 * whole processes. */
void shadow_drop(struct shadow *shadow, uint64_t begin, uint64_t end,
                 void (*last_look)(void *context, uint64_t address, void *cells), void *context);

/* Leaves it empty and usable. Cells that own something must have been cleared. */
void shadow_free(struct shadow *shadow);

#endif
