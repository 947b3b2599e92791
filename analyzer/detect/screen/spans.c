#include "analyzer/detect/screen/spans.h"

/* They are not set. */
static struct cell *take_words(struct spans *spans) {
    return spans->spare_words.count > 0 ? spans->spare_words.items[--spans->spare_words.count]
                                        : reallocate(NULL, GRANULE_WORDS, sizeof(struct cell));
}

static void give_words_back(struct spans *spans, struct cell *words) {
    for (size_t i = 0; i < GRANULE_WORDS; i++)
        if (words[i].flags & CELL_MANY_OTHERS)
            clock_clear(&words[i].others.many);
    vector_push(&spans->spare_words, words);
}

void spans_split_granule(struct spans *spans, struct span *granule) {
    spans->split_granules++;
    granule->is_split = granule->is_uneven = true;
    granule->words = take_words(spans);
    for (size_t i = 0; i < GRANULE_WORDS; i++)
        cell_copy(&granule->words[i], &granule->all);
    cell_clear(&granule->all);
}

void spans_add_uppers(struct spans *spans, struct span *granule) {
    if (granule->uppers == NULL)
        granule->uppers = memset(take_words(spans), 0, GRANULE_WORDS * sizeof(struct cell));
}

static void drop_words(struct spans *spans, struct span *granule) {
    give_words_back(spans, granule->words);
    if (granule->uppers != NULL)
        give_words_back(spans, granule->uppers);
    granule->words = granule->uppers = NULL;
    granule->is_split = false;
    spans->split_granules--;
}

void spans_unite_granule_if_equal(struct spans *spans, struct span *granule) {
    if (granule->words[0].flags & CELL_HALVED)
        return;
    for (size_t i = 1; i < GRANULE_WORDS; i++)
        if (!cells_equal(&granule->words[0], &granule->words[i]))
            return;
    struct cell all;
    cell_copy(&all, &granule->words[0]);
    drop_words(spans, granule);
    granule->all = all;
}

static void inherit_marks(struct span *part, const struct span *whole) {
    part->marks.shared |= whole->marks.shared;
    part->marks.candidates |= whole->marks.candidates;
}

static bool is_blank(const struct span *span) {
    return !span->is_split && cells_equal(&span->all, &(struct cell){0});
}

static void split_wide(struct span *span) {
    if (span->is_split)
        return;
    if (span->parts == NULL)
        span->parts = allocate(SPAN_PARTS, sizeof *span->parts);
    for (struct span *part = span->parts; part < span->parts + SPAN_PARTS; part++) {
        cell_copy(&part->all, &span->all);
        inherit_marks(part, span);
    }
    cell_clear(&span->all);
    span->is_split = true;
}

struct share spans_descend(struct spans *spans, uint64_t address, uint64_t end, bool finest) {
    struct span *span = map_get_pointer(&spans->roots, address / SPAN_ROOT_SIZE);
    if (span == NULL) {
        span = allocate(1, sizeof *span);
        map_put(&spans->roots, address / SPAN_ROOT_SIZE, (uintptr_t)span);
    }
#pragma GCC unroll 4
    for (uint64_t size = SPAN_ROOT_SIZE; size > GRANULE_SIZE; size /= SPAN_PARTS) {
        if (!span->is_split && address % size == 0 && end - address >= size &&
            !(finest && span->parts != NULL))
            return (struct share){span, address + size};
        split_wide(span);
        if (size == SPAN_PAGE_SIZE)
            *spans_cached_page(spans, address) =
                (struct cached_page){address / SPAN_PAGE_SIZE + 1, span->parts};
        span = &span->parts[address / (size / SPAN_PARTS) % SPAN_PARTS];
    }
    return (struct share){span, granule_end(address, end)};
}

/* Leaves it united and blank. */
static void clear_span(struct spans *spans, struct span *span, uint64_t base, uint64_t size) {
    if (!span->is_split) {
        cell_clear(&span->all);
    } else if (size == GRANULE_SIZE) {
        drop_words(spans, span);
    } else {
        for (size_t i = 0; i < SPAN_PARTS; i++)
            clear_span(spans, &span->parts[i], base + i * (size / SPAN_PARTS), size / SPAN_PARTS);
        span->is_split = false;
        spans_cached_page(spans, base)->tag = 0;
    }
}

/* It keeps its history, but is no longer a source. */
static void forget_part_of_word(struct span *granule, unsigned word) {
    for (unsigned half = 0; half < 2; half++) {
        struct cell *cell = span_cell(granule, word, half);
        cell->written_bytes = 0;
        cell_unset(cell, CELL_FREED);
    }
}

static void forget_words(struct spans *spans, struct span *granule, uint64_t address,
                         uint64_t end) {
    if (!granule->is_split)
        spans_split_granule(spans, granule);
    unsigned word = word_in_granule(address), stop = word_in_granule(end - 1) + 1;
    if (address % WORD_SIZE != 0)
        forget_part_of_word(granule, word++);
    if (end % WORD_SIZE != 0)
        forget_part_of_word(granule, --stop);
    for (; word < stop; word++) {
        if (unlikely(granule->words[word].flags & CELL_HALVED))
            cell_clear(&granule->uppers[word]);
        cell_clear(&granule->words[word]);
    }
}

/* The span is the one of `size` bytes at `base`, and [begin, end) overlaps it. */
static void forget_in_span(struct spans *spans, struct span *span, uint64_t base, uint64_t size,
                           uint64_t begin, uint64_t end) {
    uint64_t from = begin > base ? begin : base, to = end < base + size ? end : base + size;
    span->starts_run |= begin == base;
    span->ends_run |= end == base + size;
    if (is_blank(span))
        return;
    if (to - from == size) {
        clear_span(spans, span, base, size);
    } else if (size == GRANULE_SIZE) {
        forget_words(spans, span, from, to);
    } else {
        split_wide(span);
        uint64_t part_size = size / SPAN_PARTS;
        for (uint64_t part = from & -part_size; part < to; part += part_size)
            forget_in_span(spans, &span->parts[(part - base) >> __builtin_ctzll(part_size)], part,
                           part_size, begin, end);
    }
}

/* A block inside a split page leaves the wider spans as they are. */
void spans_forget(struct spans *spans, uint64_t begin, uint64_t end) {
    const struct cached_page *page = spans_cached_page(spans, begin);
    bool is_inside_page = begin % SPAN_PAGE_SIZE != 0 && begin < end &&
                          begin / SPAN_PAGE_SIZE == end / SPAN_PAGE_SIZE;
    if (is_inside_page && page->tag == begin / SPAN_PAGE_SIZE + 1) {
        for (uint64_t base = begin & -(uint64_t)GRANULE_SIZE; base < end; base += GRANULE_SIZE)
            forget_in_span(spans, &page->granules[base / GRANULE_SIZE % SPAN_PARTS], base,
                           GRANULE_SIZE, begin, end);
        return;
    }
    for (uint64_t root = begin / SPAN_ROOT_SIZE; root * SPAN_ROOT_SIZE < end; root++) {
        struct span *span = map_get_pointer(&spans->roots, root);
        if (span != NULL)
            forget_in_span(spans, span, root * SPAN_ROOT_SIZE, SPAN_ROOT_SIZE, begin, end);
    }
}

/* There are earlier ones only if a trace lets a process go on after its end. */
static void add_marks(struct marks *marks, uint64_t address, const struct granule_marks *added) {
    if ((added->shared | added->candidates) == 0)
        return;
    marks->has_shared = true;
    marks->has_candidates |= added->candidates != 0;
    if (added->candidates != 0)
        marks_add_candidate_page(marks, address);
    struct granule_marks *into = shadow_page(&marks->granules, granule_key(address));
    into += shadow_index(granule_key(address));
    into->shared |= added->shared;
    into->candidates |= added->candidates;
    for (size_t i = 0; i < GRANULE_WORDS; i++)
        into->cuts[i] |= added->cuts[i];
}

/* Words that have had the very same accesses need only one variable, that of the first. So two
 * threads that race on a whole buffer give the engines a few variables, not millions. `continues`
 * says that a run of such words reaches the span; the result, that one goes on after it. The span
 * must be clear, and loses its parts. */
static bool keep_marks(struct marks *marks, struct span *span, uint64_t base, uint64_t size,
                       bool continues) {
    continues &= !span->starts_run;
    if (size > GRANULE_SIZE && span->parts != NULL) {
        for (size_t i = 0; i < SPAN_PARTS; i++) {
            inherit_marks(&span->parts[i], span);
            continues = keep_marks(marks, &span->parts[i], base + i * (size / SPAN_PARTS),
                                   size / SPAN_PARTS, continues);
        }
        deallocate(span->parts);
        return continues && !span->ends_run;
    }
    if (!span->is_uneven) {
        span->marks.shared &= !continues;
        span->marks.candidates &= !continues;
    }
    add_marks(marks, base, &span->marks);
    return !span->is_uneven && !span->ends_run;
}

void spans_drop(struct spans *spans, uint64_t begin, uint64_t end, struct marks *marks) {
    VECTOR(uint64_t) bases = {0};
    map_each (root, &spans->roots)
        if (root->key * SPAN_ROOT_SIZE >= begin && root->key * SPAN_ROOT_SIZE < end)
            vector_push(&bases, root->key * SPAN_ROOT_SIZE);
    vector_each (base, &bases) {
        struct span *root = (void *)(uintptr_t)map_remove(&spans->roots, *base / SPAN_ROOT_SIZE);
        clear_span(spans, root, *base, SPAN_ROOT_SIZE);
        keep_marks(marks, root, *base, SPAN_ROOT_SIZE, false);
        deallocate(root);
    }
    vector_free(&bases);
}

void spans_free(struct spans *spans) {
    map_free(&spans->roots);
    vector_each (words, &spans->spare_words)
        deallocate(*words);
    vector_free(&spans->spare_words);
}
