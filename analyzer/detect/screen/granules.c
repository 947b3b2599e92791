#include "analyzer/detect/screen/granules.h"

void granules_init(struct granules *granules) {
    granules->marks.granules.cell_size = sizeof(struct granule_marks);
}

static inline void cut_at(struct span *granule, uint64_t address) {
    granule->marks.cuts[word_in_granule(address)] |= (uint8_t)(1U << address % WORD_SIZE);
}

/* Neighbours mostly have one history, and then get one result. */
struct precedent {
    struct cell before;       /* only compared: it does not own its clock */
    const struct cell *after; /* NULL if there is none */
    unsigned verdict;
    bool writes;
};

static __attribute__((noinline)) void
set_precedent(struct precedent *precedent, struct visit *visit, struct cell *cell, uint8_t bytes) {
    precedent->before = *cell;
    precedent->verdict = cell_visit(visit, cell, bytes, precedent->writes);
    precedent->after = bytes == UINT8_MAX ? cell : NULL;
}

static inline unsigned visit_neighbour(struct precedent *precedent, struct visit *visit,
                                       struct cell *cell, uint8_t bytes) {
    if (precedent->after != NULL && bytes == UINT8_MAX && cells_equal(cell, &precedent->before)) {
        cell_assign(cell, precedent->after);
    } else {
        set_precedent(precedent, visit, cell, bytes);
    }
    return precedent->verdict;
}

static unsigned visit_words(struct granules *granules, struct visit *visit, struct span *granule,
                            uint64_t address, uint64_t end, bool writes) {
    if (!granule->is_split)
        spans_split_granule(&granules->spans, granule);
    struct precedent precedent = {.writes = writes};
    unsigned verdicts = 0;
    unsigned first = word_in_granule(address), last = word_in_granule(end - 1);
    unsigned bytes = (unsigned)UINT8_MAX << address % WORD_SIZE;
    for (unsigned word = first; word <= last; word++, bytes = UINT8_MAX) {
        if (word == last)
            bytes &= (unsigned)UINT8_MAX >> -end % WORD_SIZE;
        struct cell *cell =
            halves_choose(&granules->spans, visit, granule, word, (uint8_t)bytes, writes);
        unsigned verdict = likely(cell != NULL)
                               ? visit_neighbour(&precedent, visit, cell, (uint8_t)bytes)
                               : halves_visit(visit, granule, word, (uint8_t)bytes, writes);
        mark(granule, 1U << word, verdict);
        verdicts |= verdict;
    }
    if (end - address == GRANULE_SIZE)
        spans_unite_granule_if_equal(&granules->spans, granule);
    return verdicts;
}

static void cut_range(struct granules *granules, uint64_t address, uint64_t end) {
    if (address % WORD_SIZE != 0)
        cut_at(spans_granule(&granules->spans, address), address);
    if (end % WORD_SIZE != 0)
        cut_at(spans_granule(&granules->spans, end), end);
}

/* Also takes the whole granules that follow in its page, up to one that is split. */
static unsigned visit_united(struct precedent *precedent, struct visit *visit, struct share *share,
                             uint64_t end) {
    uint64_t page_end = (share->end + SPAN_PAGE_SIZE - 1) & -(uint64_t)SPAN_PAGE_SIZE;
    struct span *span = share->span;
    const struct span *last =
        span + ((end < page_end ? end : page_end) - share->end) / GRANULE_SIZE;
    unsigned verdicts = 0;
    for (;; span++) {
        unsigned verdict = visit_neighbour(precedent, visit, &span->all, UINT8_MAX);
        mark(span, UINT16_MAX, verdict);
        verdicts |= verdict;
        if (span == last || span[1].is_split)
            break;
    }
    *share = (struct share){span, share->end + (uint64_t)(span - share->span) * GRANULE_SIZE};
    return verdicts;
}

unsigned granules_visit_range(struct granules *granules, struct visit *visit, uint64_t begin,
                              uint64_t end, bool writes) {
    struct precedent precedent = {.writes = writes};
    unsigned verdicts = 0;
    for (uint64_t address = begin; address < end;) {
        struct share share = spans_share(&granules->spans, address, end);
        share.span->starts_run |= address == begin;
        if (share.end - address >= GRANULE_SIZE && !share.span->is_split)
            verdicts |= visit_united(&precedent, visit, &share, end);
        else
            verdicts |= visit_words(granules, visit, share.span, address, share.end, writes);
        share.span->ends_run |= share.end == end;
        address = share.end;
    }
    cut_range(granules, begin, end);
    return verdicts;
}

void granules_forget(struct granules *granules, uint64_t begin, uint64_t end) {
    cut_range(granules, begin, end);
    spans_forget(&granules->spans, begin, end);
}

/* Beyond so many split granules, cells no longer fit the processor's cache. */
enum { CACHED_GRANULES = 1024 };

enum { WARMED_AT_ONCE = 256 };

/* What is read of each is as large as a cell, and may lie in two lines of the cache. */
static inline const void *fetch(const void *start) {
    __builtin_prefetch(start);
    __builtin_prefetch((const char *)start + sizeof(struct cell) - 1);
    return start;
}

/* An access waits for three loads in a row: granule, cell, clock. Asking for each kind for many
 * accesses before any is used lets them overlap. */
static void warm_stretch(struct spans *spans, const struct event *events, size_t count) {
    static const struct cell blank;
    uint64_t addresses[WARMED_AT_ONCE];
    size_t accesses = 0;
    for (size_t i = 0; i < count; i++) {
        addresses[accesses] = events[i].address;
        accesses += event_is_range(&events[i]);
    }
    const struct span *granules[WARMED_AT_ONCE];
    for (size_t i = 0; i < accesses; i++)
        granules[i] = fetch(spans_granule(spans, addresses[i]));
    const struct cell *cells[WARMED_AT_ONCE];
    for (size_t i = 0; i < accesses; i++) {
        const struct cell *words = granules[i]->words;
        cells[i] = fetch(words != NULL ? words + word_in_granule(addresses[i]) : &blank);
    }
    for (size_t i = 0; i < accesses; i++) {
        const void *node = cells[i]->others.many.root;
        fetch(cells[i]->flags & CELL_MANY_OTHERS ? node : &blank);
    }
}

void granules_warm_cache(struct granules *granules, const struct event *events, size_t count) {
    if (granules->spans.split_granules <= CACHED_GRANULES)
        return;
    for (size_t first = 0; first < count; first += WARMED_AT_ONCE)
        warm_stretch(&granules->spans, events + first,
                     count - first < WARMED_AT_ONCE ? count - first : WARMED_AT_ONCE);
}

void granules_end_process(struct granules *granules, uint64_t base) {
    shadow_drop(&granules->eras.numbers, base, base + TRACE_ADDRESS_LIMIT, NULL, NULL);
    spans_drop(&granules->spans, base, base + TRACE_ADDRESS_LIMIT, &granules->marks);
}

void granules_finish(struct granules *granules) {
    spans_drop(&granules->spans, 0, UINT64_MAX, &granules->marks);
    spans_free(&granules->spans);
    shadow_free(&granules->eras.numbers);
}
