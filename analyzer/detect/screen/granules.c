#include "analyzer/detect/screen/granules.h"

void granules_init(struct granules *granules) {
    granules->shadow.cell_size = sizeof(struct granule);
    granules->marks.granules.cell_size = sizeof(struct granule_marks);
}

void split_granule(struct granules *granules, struct granule *granule) {
    granules->split_granules++;
    granule->is_uneven = true;
    granule->words = granules->spare_words.count > 0
                         ? granules->spare_words.items[--granules->spare_words.count]
                         : reallocate(NULL, GRANULE_WORDS, sizeof *granule->words);
    for (size_t i = 0; i < GRANULE_WORDS; i++)
        cell_copy(&granule->words[i], &granule->all);
    cell_clear(&granule->all);
}

static void drop_words(struct granules *granules, struct granule *granule) {
    if (granule->words == NULL)
        return;
    for (size_t i = 0; i < GRANULE_WORDS; i++)
        if (granule->words[i].flags & CELL_MANY_OTHERS)
            clock_clear(&granule->words[i].others.many);
    vector_push(&granules->spare_words, granule->words);
    granule->words = NULL;
    granules->split_granules--;
}

static void unite_granule_if_equal(struct granules *granules, struct granule *granule) {
    for (size_t i = 1; i < GRANULE_WORDS; i++)
        if (!cells_equal(&granule->words[0], &granule->words[i]))
            return;
    cell_copy(&granule->all, &granule->words[0]);
    drop_words(granules, granule);
}

static inline void cut_at(struct granule *granule, uint64_t address) {
    granule->marks.cuts[word_in_granule(address)] |= (uint8_t)(1U << address % WORD_SIZE);
}

/* Neighbours mostly have one history, and then get one result. */
struct precedent {
    struct cell before;       /* only compared: it does not own its clock */
    const struct cell *after; /* NULL if there is none */
    unsigned verdict;
};

static __attribute__((noinline)) void
set_precedent(struct precedent *precedent, struct visit *visit, struct cell *cell, uint8_t bytes) {
    precedent->before = *cell;
    precedent->verdict = cell_visit(visit, cell, bytes);
    precedent->after = bytes == UINT8_MAX ? cell : NULL;
}

static inline unsigned visit_neighbour(struct precedent *precedent, struct visit *visit,
                                       struct cell *cell, uint8_t bytes) {
    if (precedent->after != NULL && bytes == UINT8_MAX && cells_equal(cell, &precedent->before)) {
        cell_clear(cell);
        cell_copy(cell, precedent->after);
    } else {
        set_precedent(precedent, visit, cell, bytes);
    }
    return precedent->verdict;
}

static unsigned visit_words(struct granules *granules, struct visit *visit, struct granule *granule,
                            uint64_t address, uint64_t end) {
    if (granule->words == NULL)
        split_granule(granules, granule);
    struct precedent precedent = {0};
    unsigned verdicts = 0;
    for (uint64_t word = address; word < end; word = next_word(word)) {
        unsigned index = word_in_granule(word);
        unsigned verdict =
            visit_neighbour(&precedent, visit, &granule->words[index], word_bytes(word, end));
        mark(granule, 1U << index, verdict);
        verdicts |= verdict;
    }
    if (end - address == GRANULE_SIZE)
        unite_granule_if_equal(granules, granule);
    return verdicts;
}

static void cut_range(struct granules *granules, uint64_t address, uint64_t end) {
    if (address % WORD_SIZE != 0)
        cut_at(granule_at(granules, address), address);
    if (end % WORD_SIZE != 0)
        cut_at(granule_at(granules, end), end);
}

unsigned granules_visit_range(struct granules *granules, struct visit *visit, uint64_t begin,
                              uint64_t end) {
    struct precedent precedent = {0};
    unsigned verdicts = 0;
    struct granule *granule = granule_at(granules, begin);
    granule->starts_run = true;
    for (uint64_t address = begin;;) {
        uint64_t part_end = granule_end(address, end);
        if (part_end - address == GRANULE_SIZE && granule->words == NULL) {
            unsigned verdict = visit_neighbour(&precedent, visit, &granule->all, UINT8_MAX);
            mark(granule, UINT16_MAX, verdict);
            verdicts |= verdict;
        } else {
            verdicts |= visit_words(granules, visit, granule, address, part_end);
        }
        if ((address = part_end) == end)
            break;
        granule =
            shadow_index(granule_key(address)) != 0 ? granule + 1 : granule_at(granules, address);
    }
    granule->ends_run = true;
    cut_range(granules, begin, end);
    return verdicts;
}

/* A word that is only partly forgotten keeps its history, but is no longer a source. */
static void forget_in_granule(struct granules *granules, struct granule *granule, uint64_t address,
                              uint64_t end) {
    if (end - address == GRANULE_SIZE) {
        drop_words(granules, granule);
        cell_clear(&granule->all);
        return;
    }
    granule->is_uneven = true;
    if (granule->words == NULL && cells_equal(&granule->all, &(struct cell){0}))
        return;
    if (granule->words == NULL)
        split_granule(granules, granule);
    for (; address < end; address = next_word(address)) {
        struct cell *cell = &granule->words[word_in_granule(address)];
        if (word_bytes(address, end) == UINT8_MAX) {
            cell_clear(cell);
        } else {
            cell->written_bytes = 0;
            cell_unset(cell, CELL_FREED);
        }
    }
}

void granules_forget(struct granules *granules, uint64_t begin, uint64_t end) {
    cut_range(granules, begin, end);
    for (uint64_t address = begin;
         (address = granules_next_present(&granules->shadow, address, end)) < end;
         address = granule_end(address, end)) {
        struct granule *granule = granule_at(granules, address);
        granule->starts_run |= address == begin;
        granule->ends_run |= granule_end(address, end) == end;
        forget_in_granule(granules, granule, address, granule_end(address, end));
    }
}

/* Words that have had the very same accesses need only one variable, that of the first. So two
 * threads that race on a whole buffer give the engines a few variables, not millions. */
static struct granule_marks marks_to_keep(const struct granule *granule,
                                          const struct granule *previous) {
    struct granule_marks marks = granule->marks;
    if (granule->is_uneven)
        return marks;
    bool continues =
        previous != NULL && !previous->is_uneven && !previous->ends_run && !granule->starts_run;
    marks.shared &= !continues;
    marks.candidates &= !continues;
    return marks;
}

/* There are earlier ones only if a trace lets a process go on after its end. */
static void add_marks(struct granule_marks *into, const struct granule_marks *marks) {
    into->shared |= marks->shared;
    into->candidates |= marks->candidates;
    for (size_t i = 0; i < GRANULE_WORDS; i++)
        into->cuts[i] |= marks->cuts[i];
}

static void keep_marks(void *state, uint64_t key, void *cells) {
    struct granules *granules = state;
    struct granule *page = cells;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++) {
        struct granule_marks marks = marks_to_keep(&page[i], i > 0 ? &page[i - 1] : NULL);
        drop_words(granules, &page[i]);
        cell_clear(&page[i].all);
        if ((marks.shared | marks.candidates) == 0)
            continue;
        granules->marks.has_shared = true;
        granules->marks.has_candidates |= marks.candidates != 0;
        if (marks.candidates != 0)
            marks_add_candidate_page(&granules->marks, key * GRANULE_WORDS + i * GRANULE_SIZE);
        add_marks((struct granule_marks *)shadow_page(&granules->marks.granules, key) + i, &marks);
    }
}

/* Beyond so many split granules, cells no longer fit the processor's cache. */
enum { CACHED_LINES = 1024 };

/* An access waits for three loads in a row: granule, cell, clock. Making each kind of load for a
 * whole batch first lets them overlap. */
void granules_warm_cache(struct granules *granules, const struct event *events, size_t count) {
    if (granules->split_granules <= CACHED_LINES)
        return;
    vector_reserve(&granules->coming, count);
    const void **coming = granules->coming.items;
    size_t accesses = 0, cells = 0;
    for (size_t i = 0; i < count; i++) {
        coming[accesses] = &events[i];
        accesses += event_is_range(&events[i]);
    }
    for (size_t i = 0; i < accesses; i++) {
        uint64_t address = ((const struct event *)coming[i])->address;
        const struct granule *granule = granule_at(granules, address);
        coming[cells] = (const void *)((uintptr_t)granule->words +
                                       word_in_granule(address) * sizeof(struct cell));
        __builtin_prefetch(coming[cells]);
        cells += granule->words != NULL;
    }
    for (size_t i = 0; i < cells; i++) {
        const struct cell *cell = coming[i];
        const struct clock_node *node = cell->others.many.root;
        const char *next = cell->flags & CELL_MANY_OTHERS ? (const char *)node : (const char *)cell;
        __builtin_prefetch(next);
    }
}

void granules_end_process(struct granules *granules, uint64_t base) {
    shadow_drop(&granules->shadow, granule_key(base), granule_key(base + TRACE_ADDRESS_LIMIT),
                keep_marks, granules);
}

void granules_finish(struct granules *granules) {
    shadow_drop(&granules->shadow, 0, UINT64_MAX, keep_marks, granules);
    shadow_free(&granules->shadow);
    vector_each (words, &granules->spare_words)
        deallocate(*words);
    vector_free(&granules->spare_words);
    vector_free(&granules->coming);
}
