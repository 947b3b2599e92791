#include "analyzer/detect/screen/lines.h"

void lines_init(struct lines *lines) {
    lines->shadow.cell_size = sizeof(struct line);
    lines->marks.lines.cell_size = sizeof(struct line_marks);
}

void split_line(struct lines *lines, struct line *line) {
    lines->split_lines++;
    line->is_uneven = true;
    line->words = lines->spare_words.count > 0
                      ? lines->spare_words.items[--lines->spare_words.count]
                      : reallocate(NULL, LINE_WORDS, sizeof *line->words);
    for (size_t i = 0; i < LINE_WORDS; i++)
        cell_copy(&line->words[i], &line->all);
    cell_clear(&line->all);
}

static void drop_words(struct lines *lines, struct line *line) {
    if (line->words == NULL)
        return;
    for (size_t i = 0; i < LINE_WORDS; i++)
        if (line->words[i].flags & CELL_MANY_OTHERS)
            clock_clear(&line->words[i].others.many);
    vector_push(&lines->spare_words, line->words);
    line->words = NULL;
    lines->split_lines--;
}

static void unite_line_if_equal(struct lines *lines, struct line *line) {
    for (size_t i = 1; i < LINE_WORDS; i++)
        if (!cells_equal(&line->words[0], &line->words[i]))
            return;
    cell_copy(&line->all, &line->words[0]);
    drop_words(lines, line);
}

static inline void cut_at(struct line *line, uint64_t address) {
    line->marks.cuts[word_in_line(address)] |= (uint8_t)(1U << address % WORD_SIZE);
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

static unsigned visit_words(struct lines *lines, struct visit *visit, struct line *line,
                            uint64_t address, uint64_t end) {
    if (line->words == NULL)
        split_line(lines, line);
    struct precedent precedent = {0};
    unsigned verdicts = 0;
    for (uint64_t word = address; word < end; word = next_word(word)) {
        unsigned index = word_in_line(word);
        unsigned verdict =
            visit_neighbour(&precedent, visit, &line->words[index], word_bytes(word, end));
        mark(line, 1U << index, verdict);
        verdicts |= verdict;
    }
    if (end - address == LINE_SIZE)
        unite_line_if_equal(lines, line);
    return verdicts;
}

static void cut_range(struct lines *lines, uint64_t address, uint64_t end) {
    if (address % WORD_SIZE != 0)
        cut_at(line_at(lines, address), address);
    if (end % WORD_SIZE != 0)
        cut_at(line_at(lines, end), end);
}

unsigned lines_visit_range(struct lines *lines, struct visit *visit, uint64_t begin, uint64_t end) {
    struct precedent precedent = {0};
    unsigned verdicts = 0;
    struct line *line = line_at(lines, begin);
    line->starts_run = true;
    for (uint64_t address = begin;;) {
        uint64_t part_end = line_end(address, end);
        if (part_end - address == LINE_SIZE && line->words == NULL) {
            unsigned verdict = visit_neighbour(&precedent, visit, &line->all, UINT8_MAX);
            mark(line, UINT16_MAX, verdict);
            verdicts |= verdict;
        } else {
            verdicts |= visit_words(lines, visit, line, address, part_end);
        }
        if ((address = part_end) == end)
            break;
        line = shadow_index(line_key(address)) != 0 ? line + 1 : line_at(lines, address);
    }
    line->ends_run = true;
    cut_range(lines, begin, end);
    return verdicts;
}

/* A word that is only partly forgotten keeps its history, but is no longer a source. */
static void forget_in_line(struct lines *lines, struct line *line, uint64_t address, uint64_t end) {
    if (end - address == LINE_SIZE) {
        drop_words(lines, line);
        cell_clear(&line->all);
        return;
    }
    line->is_uneven = true;
    if (line->words == NULL && cells_equal(&line->all, &(struct cell){0}))
        return;
    if (line->words == NULL)
        split_line(lines, line);
    for (; address < end; address = next_word(address)) {
        struct cell *cell = &line->words[word_in_line(address)];
        if (word_bytes(address, end) == UINT8_MAX)
            cell_clear(cell);
        else
            cell->written_bytes = 0;
    }
}

void lines_forget(struct lines *lines, uint64_t begin, uint64_t end) {
    cut_range(lines, begin, end);
    for (uint64_t address = begin;
         (address = lines_next_present(&lines->shadow, address, end)) < end;
         address = line_end(address, end)) {
        struct line *line = line_at(lines, address);
        line->starts_run |= address == begin;
        line->ends_run |= line_end(address, end) == end;
        forget_in_line(lines, line, address, line_end(address, end));
    }
}

/* Words that have had the very same accesses need only one variable, that of the first. So two
 * threads that race on a whole buffer give the engines a few variables, not millions. */
static struct line_marks marks_to_keep(const struct line *line, const struct line *previous) {
    struct line_marks marks = line->marks;
    if (line->is_uneven)
        return marks;
    bool continues =
        previous != NULL && !previous->is_uneven && !previous->ends_run && !line->starts_run;
    marks.shared &= !continues;
    marks.candidates &= !continues;
    return marks;
}

/* There are earlier ones only if a trace lets a process go on after its end. */
static void add_marks(struct line_marks *into, const struct line_marks *marks) {
    into->shared |= marks->shared;
    into->candidates |= marks->candidates;
    for (size_t i = 0; i < LINE_WORDS; i++)
        into->cuts[i] |= marks->cuts[i];
}

static void keep_marks(void *state, uint64_t key, void *cells) {
    struct lines *lines = state;
    struct line *page = cells;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++) {
        struct line_marks marks = marks_to_keep(&page[i], i > 0 ? &page[i - 1] : NULL);
        drop_words(lines, &page[i]);
        cell_clear(&page[i].all);
        if ((marks.shared | marks.candidates) == 0)
            continue;
        lines->marks.has_shared = true;
        lines->marks.has_candidates |= marks.candidates != 0;
        if (marks.candidates != 0)
            marks_add_candidate_page(&lines->marks, key * LINE_WORDS + i * LINE_SIZE);
        add_marks((struct line_marks *)shadow_page(&lines->marks.lines, key) + i, &marks);
    }
}

/* Beyond so many split lines, cells no longer fit the processor's cache. */
enum { CACHED_LINES = 1024 };

/* An access waits for three loads in a row: line, cell, clock. Making each kind of load for a whole
 * batch first lets them overlap. */
void lines_warm_cache(struct lines *lines, const struct event *events, size_t count) {
    if (lines->split_lines <= CACHED_LINES)
        return;
    vector_reserve(&lines->coming, count);
    const void **coming = lines->coming.items;
    size_t accesses = 0, cells = 0;
    for (size_t i = 0; i < count; i++) {
        coming[accesses] = &events[i];
        accesses += event_is_range(&events[i]);
    }
    for (size_t i = 0; i < accesses; i++) {
        uint64_t address = ((const struct event *)coming[i])->address;
        const struct line *line = line_at(lines, address);
        coming[cells] =
            (const void *)((uintptr_t)line->words + word_in_line(address) * sizeof(struct cell));
        __builtin_prefetch(coming[cells]);
        cells += line->words != NULL;
    }
    for (size_t i = 0; i < cells; i++) {
        const struct cell *cell = coming[i];
        const struct clock_node *node = cell->others.many.root;
        const char *next = cell->flags & CELL_MANY_OTHERS ? (const char *)node : (const char *)cell;
        __builtin_prefetch(next);
    }
}

void lines_end_process(struct lines *lines, uint64_t base) {
    shadow_drop(&lines->shadow, line_key(base), line_key(base + TRACE_ADDRESS_LIMIT), keep_marks,
                lines);
}

void lines_finish(struct lines *lines) {
    shadow_drop(&lines->shadow, 0, UINT64_MAX, keep_marks, lines);
    shadow_free(&lines->shadow);
    vector_each (words, &lines->spare_words)
        deallocate(*words);
    vector_free(&lines->spare_words);
    vector_free(&lines->coming);
}
