/* The screen's cells for all of memory, and the marks that they leave.
 *
 * A granule whose words all have one history keeps a single cell, which makes long ranges cheap. */
#ifndef SNARL_SCREEN_GRANULES_H
#define SNARL_SCREEN_GRANULES_H

#include "analyzer/detect/screen/cell.h"
#include "analyzer/replay/marks.h"
#include "analyzer/replay/program.h"

struct granule {
    struct cell *words; /* NULL while `all` stands for each */
    struct granule_marks marks;
    bool is_uneven;            /* some access or life covered only a part of it */
    bool starts_run, ends_run; /* one began or ended with it */
    struct cell all;
};

struct granules {
    struct shadow shadow;
    VECTOR(struct cell *) spare_words;
    size_t split_granules;
    VECTOR(const void *) coming; /* for granules_warm_cache() */
    struct marks marks;          /* of the memory whose cells have been dropped */
};

/* They must be zeroed. */
void granules_init(struct granules *granules);

static inline struct granule *granule_at(struct granules *granules, uint64_t address) {
    uint64_t key = granule_key(address);
    return (struct granule *)shadow_page(&granules->shadow, key) + shadow_index(key);
}

static inline void mark(struct granule *granule, unsigned words, unsigned verdict) {
    granule->marks.shared |= (uint16_t)(verdict & VERDICT_SHARED ? words : 0);
    granule->marks.candidates |= (uint16_t)(verdict & VERDICT_CANDIDATE ? words : 0);
}

/* Gives each word a cell of its own. */
void split_granule(struct granules *granules, struct granule *granule);
unsigned granules_visit_range(struct granules *granules, struct visit *visit, uint64_t begin,
                              uint64_t end);

/* Returns the verdicts on all its words. */
ALWAYS_INLINE unsigned granules_visit(struct granules *granules, struct visit *visit,
                                      uint64_t address, uint64_t end) {
    if (unlikely(end > next_word(address)))
        return granules_visit_range(granules, visit, address, end);
    struct granule *granule = granule_at(granules, address);
    if (unlikely(granule->words == NULL))
        split_granule(granules, granule);
    unsigned word = word_in_granule(address);
    uint8_t bytes = word_bytes(address, end);
    unsigned verdict = cell_visit(visit, &granule->words[word], bytes);
    mark(granule, 1U << word, verdict);
    granule->marks.cuts[word] |= (uint8_t)(bytes ^ bytes << 1);
    return verdict;
}

/* The memory starts a new life. */
void granules_forget(struct granules *granules, uint64_t begin, uint64_t end);
void granules_warm_cache(struct granules *granules, const struct event *events, size_t count);

/* These drop the cells of one process, and of all. Only the marks are then left to free. */
void granules_end_process(struct granules *granules, uint64_t base);
void granules_finish(struct granules *granules);

#endif
