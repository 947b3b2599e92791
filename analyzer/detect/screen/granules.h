/* The screen's cells for all of memory, and the marks that they leave. */
#ifndef SNARL_SCREEN_GRANULES_H
#define SNARL_SCREEN_GRANULES_H

#include "analyzer/detect/screen/halves.h"
#include "analyzer/detect/screen/word_eras.h"
#include "analyzer/replay/program.h"

struct granules {
    struct spans spans;
    struct word_eras eras;
    struct marks marks; /* of the memory whose cells have been dropped */
};

/* They must be zeroed. */
void granules_init(struct granules *granules);

static inline void mark(struct span *span, unsigned words, unsigned verdict) {
    if (likely(!(verdict & (VERDICT_SHARED | VERDICT_CANDIDATE))))
        return;
    span->marks.shared |= (uint16_t)(verdict & VERDICT_SHARED ? words : 0);
    span->marks.candidates |= (uint16_t)(verdict & VERDICT_CANDIDATE ? words : 0);
}

/* Candidates among the range's words count in their present eras. */
static inline void granules_mark_eras(struct granules *granules, uint64_t begin, uint64_t end) {
    word_eras_mark(&granules->eras, begin, end, &granules->marks.candidate_eras);
}

unsigned granules_visit_range(struct granules *granules, struct visit *visit, uint64_t begin,
                              uint64_t end, bool writes);

/* Returns the verdicts on all its words. */
ALWAYS_INLINE unsigned granules_visit(struct granules *granules, struct visit *visit,
                                      uint64_t address, uint32_t size, bool writes) {
    if (unlikely(address % WORD_SIZE + size > WORD_SIZE))
        return granules_visit_range(granules, visit, address, address + size, writes);
    struct span *granule = spans_granule(&granules->spans, address);
    if (unlikely(!granule->is_split))
        spans_split_granule(&granules->spans, granule);
    unsigned word = word_in_granule(address);
    uint8_t bytes = (uint8_t)(((1U << size) - 1) << address % WORD_SIZE);
    granule->marks.cuts[word] |= (uint8_t)(bytes ^ bytes << 1);
    struct cell *cell = halves_choose(&granules->spans, visit, granule, word, bytes, writes);
    unsigned verdict = likely(cell != NULL) ? cell_visit(visit, cell, bytes, writes)
                                            : halves_visit(visit, granule, word, bytes, writes);
    mark(granule, 1U << word, verdict);
    return verdict;
}

/* The memory starts a new life. */
void granules_forget(struct granules *granules, uint64_t begin, uint64_t end);
void granules_warm_cache(struct granules *granules, const struct event *events, size_t count);

/* These drop the cells of one process, and of all. Only the marks are then left to free. */
void granules_end_process(struct granules *granules, uint64_t base);
void granules_finish(struct granules *granules);

#endif
