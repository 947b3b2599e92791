#include "analyzer/detect/screen/halves.h"

void halves_make(struct spans *spans, struct span *granule, unsigned word) {
    struct cell *lower = &granule->words[word];
    spans_add_uppers(spans, granule);
    lower->flags |= CELL_HALVED;
    cell_copy(&granule->uppers[word], lower);
}

static void join_if_equal(struct cell *lower, struct cell *upper) {
    struct cell likened = *upper;
    likened.written_bytes = lower->written_bytes;
    if (!cells_equal(lower, &likened))
        return;
    lower->written_bytes =
        (lower->written_bytes & LOWER_HALF) | (upper->written_bytes & UPPER_HALF);
    cell_unset(lower, CELL_HALVED);
    cell_clear(upper);
}

unsigned halves_visit(struct visit *visit, struct span *granule, unsigned word, uint8_t bytes,
                      bool writes) {
    struct cell *halves[] = {&granule->words[word], &granule->uppers[word]};
    unsigned verdict = 0;
    for (size_t i = 0; i < COUNT_OF(halves); i++)
        verdict |= cell_visit(visit, halves[i], bytes & (i == 0 ? LOWER_HALF : UPPER_HALF), writes);
    if (bytes == UINT8_MAX && writes)
        join_if_equal(halves[0], halves[1]);
    return verdict;
}
