/* A word is a candidate if two conflicting accesses to it hold no common lock and may be
 * unordered in some schedule.
 *
 * The order used here holds in every schedule and is part of happens-before: forks, joins,
 * channels, opaque sections, and from a section to a later one on the same lock that reads what it
 * wrote. So every race that any engine could prove is on a candidate, while a correct program,
 * which guards its data or hands it over through guarded variables, has few or none.
 *
 * A line whose words all have one history keeps a single cell, which makes long ranges cheap. */
#include "analyzer/screen/screen.h"

#include "analyzer/replay/order.h"
#include "analyzer/screen/cell.h"

/* Beyond so many split lines, cells no longer fit the processor's cache. */
enum { CACHED_LINES = 1024 };

struct line {
    struct cell *words; /* NULL while `all` stands for each */
    struct line_marks marks;
    bool is_uneven;            /* some access or life covered only a part of it */
    bool starts_run, ends_run; /* one began or ended with it */
    struct cell all;
};

struct last_section {
    uint32_t entered; /* its thread's time at the latest acquire for writing */
    uint32_t began;   /* the same, of the section that `release` ended */
    bool was_opaque;
    struct moment release;
};

struct screen {
    struct locksets *locksets, *replayed_locksets; /* its own, since it runs apart */
    struct order order;
    VECTOR(uint32_t) published; /* for each thread, its last event that another could follow */
    VECTOR(struct last_section) sections;
    struct shadow lines;
    VECTOR(struct cell *) spare_words;
    size_t split_lines;
    VECTOR(const void *) coming; /* for warm_cache() */
    struct marks marks;
};

static void *start(struct analysis *analysis) {
    struct screen *screen = allocate(1, sizeof *screen);
    screen->locksets = locksets_new();
    screen->replayed_locksets = analysis_program(analysis)->locksets;
    screen->order.edges = ORDER_CHANNELS | ORDER_ATOMICS | ORDER_OPAQUE;
    screen->lines.cell_size = sizeof(struct line);
    screen->marks.lines.cell_size = sizeof(struct line_marks);
    return screen;
}

/* All accesses between two events that others can follow share a time, so cells stay equal. */
static uint32_t time_of(struct screen *screen, uint32_t thread) {
    return *vector_slot(&screen->published, thread) + 1;
}

static struct line *line_at(struct screen *screen, uint64_t address) {
    uint64_t key = line_key(address);
    return (struct line *)shadow_page(&screen->lines, key) + shadow_index(key);
}

static void split_line(struct screen *screen, struct line *line) {
    screen->split_lines++;
    line->is_uneven = true;
    line->words = screen->spare_words.count > 0
                      ? screen->spare_words.items[--screen->spare_words.count]
                      : reallocate(NULL, LINE_WORDS, sizeof *line->words);
    for (size_t i = 0; i < LINE_WORDS; i++)
        cell_copy(&line->words[i], &line->all);
    cell_clear(&line->all);
}

static void drop_words(struct screen *screen, struct line *line) {
    if (line->words == NULL)
        return;
    for (size_t i = 0; i < LINE_WORDS; i++)
        if (line->words[i].flags & CELL_MANY_OTHERS)
            clock_clear(&line->words[i].others.many);
    vector_push(&screen->spare_words, line->words);
    line->words = NULL;
    screen->split_lines--;
}

static void unite_line_if_equal(struct screen *screen, struct line *line) {
    for (size_t i = 1; i < LINE_WORDS; i++)
        if (!cells_equal(&line->words[0], &line->words[i]))
            return;
    cell_copy(&line->all, &line->words[0]);
    drop_words(screen, line);
}

/* The section that wrote must have ended before this one began. Only a lock's last section is
 * kept; of an older one, only the writer's own past is known. */
static void follow_source(struct screen *screen, const struct visit *visit) {
    if (visit->source_lock == ATOMIC_LOCK)
        return;
    struct clock *clock = order_clock(&screen->order, visit->thread);
    const struct last_section *section = vector_slot(&screen->sections, visit->source_lock);
    struct event_ref release = section->release.event;
    if (release.thread == visit->source.thread && section->began <= visit->source.number &&
        visit->source.number <= release.number)
        clock_join_moment(clock, visit->thread, &section->release);
    else
        clock_raise(clock, visit->source.thread, visit->source.number);
}

static inline void mark(struct line *line, unsigned words, unsigned verdict) {
    line->marks.shared |= (uint16_t)(verdict & VERDICT_SHARED ? words : 0);
    line->marks.candidates |= (uint16_t)(verdict & VERDICT_CANDIDATE ? words : 0);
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

static unsigned visit_words(struct screen *screen, struct visit *visit, struct line *line,
                            uint64_t address, uint64_t end) {
    if (line->words == NULL)
        split_line(screen, line);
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
        unite_line_if_equal(screen, line);
    return verdicts;
}

static __attribute__((noinline)) unsigned visit_range(struct screen *screen, struct visit *visit,
                                                      uint64_t begin, uint64_t end) {
    struct precedent precedent = {0};
    unsigned verdicts = 0;
    struct line *line = line_at(screen, begin);
    line->starts_run = true;
    for (uint64_t address = begin;;) {
        uint64_t part_end = line_end(address, end);
        if (part_end - address == LINE_SIZE && line->words == NULL) {
            unsigned verdict = visit_neighbour(&precedent, visit, &line->all, UINT8_MAX);
            mark(line, UINT16_MAX, verdict);
            verdicts |= verdict;
        } else {
            verdicts |= visit_words(screen, visit, line, address, part_end);
        }
        if ((address = part_end) == end)
            break;
        line = shadow_index(line_key(address)) != 0 ? line + 1 : line_at(screen, address);
    }
    line->ends_run = true;
    return verdicts;
}

static void cut_range(struct screen *screen, uint64_t address, uint64_t end) {
    if (address % WORD_SIZE != 0)
        cut_at(line_at(screen, address), address);
    if (end % WORD_SIZE != 0)
        cut_at(line_at(screen, end), end);
}

static inline void access_memory(struct screen *screen, const struct event *event) {
    struct visit visit = {
        .locksets = screen->locksets,
        .thread = event->thread,
        .time = time_of(screen, event->thread),
        .held = lockset_import(screen->locksets, screen->replayed_locksets, event->held),
        .writes = event->kind == EVENT_WRITE_RANGE};
    visit_set_clock(&visit, *order_clock(&screen->order, event->thread));
    if (event->flags & EVENT_ATOMIC)
        visit.held = lockset_with(screen->locksets, visit.held, ATOMIC_LOCK, HOLD_EXCLUSIVE);
    uint64_t address = event->address, end = address + event->id;
    unsigned verdict;
    if (likely(end <= next_word(address))) {
        struct line *line = line_at(screen, address);
        if (unlikely(line->words == NULL))
            split_line(screen, line);
        unsigned word = word_in_line(address);
        uint8_t bytes = word_bytes(address, end);
        verdict = cell_visit(&visit, &line->words[word], bytes);
        mark(line, 1U << word, verdict);
        line->marks.cuts[word] |= (uint8_t)(bytes ^ bytes << 1);
    } else {
        verdict = visit_range(screen, &visit, address, end);
        cut_range(screen, address, end);
    }
    if ((verdict & VERDICT_HAS_SOURCE) && !(event->flags & EVENT_BY_CALL))
        follow_source(screen, &visit);
}

/* A word that is only partly forgotten keeps its history, but is no longer a source. */
static void forget_in_line(struct screen *screen, struct line *line, uint64_t address,
                           uint64_t end) {
    if (end - address == LINE_SIZE) {
        drop_words(screen, line);
        cell_clear(&line->all);
        return;
    }
    line->is_uneven = true;
    if (line->words == NULL && cells_equal(&line->all, &(struct cell){0}))
        return;
    if (line->words == NULL)
        split_line(screen, line);
    for (; address < end; address = next_word(address)) {
        struct cell *cell = &line->words[word_in_line(address)];
        if (word_bytes(address, end) == UINT8_MAX)
            cell_clear(cell);
        else
            cell->written_bytes = 0;
    }
}

static void forget(struct screen *screen, uint64_t begin, uint64_t end) {
    cut_range(screen, begin, end);
    for (uint64_t address = begin;
         (address = lines_next_present(&screen->lines, address, end)) < end;
         address = line_end(address, end)) {
        struct line *line = line_at(screen, address);
        line->starts_run |= address == begin;
        line->ends_run |= line_end(address, end) == end;
        forget_in_line(screen, line, address, line_end(address, end));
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

static void keep_marks(void *state, uint64_t key, void *cells) {
    struct screen *screen = state;
    struct line *lines = cells;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++) {
        struct line_marks marks = marks_to_keep(&lines[i], i > 0 ? &lines[i - 1] : NULL);
        drop_words(screen, &lines[i]);
        cell_clear(&lines[i].all);
        if ((marks.shared | marks.candidates) == 0)
            continue;
        screen->marks.has_shared = true;
        screen->marks.has_candidates |= marks.candidates != 0;
        ((struct line_marks *)shadow_page(&screen->marks.lines, key))[i] = marks;
    }
}

static inline void step_section(struct screen *screen, const struct event *event) {
    struct last_section *section = vector_slot(&screen->sections, event->id);
    uint32_t *published = vector_slot(&screen->published, event->thread);
    if (event->kind == EVENT_RELEASE)
        *published = event->number;
    /* Leaving out the edges before a lock's first opaque section only adds candidates. */
    section->was_opaque |= event->flags & EVENT_OPAQUE;
    if (section->was_opaque)
        order_step(&screen->order, event);
    if (event->flags & EVENT_SHARED)
        return;
    if (event->kind == EVENT_ACQUIRE) {
        section->entered = *published + 1;
    } else {
        section->began = section->entered;
        moment_set(&section->release, *order_clock(&screen->order, event->thread),
                   event_ref_of(event));
    }
}

static void synchronise(struct screen *screen, const struct event *event) {
    if (event->kind == EVENT_RETIRE)
        moment_clear(&vector_slot(&screen->sections, event->id)->release);
    else if (event->kind == EVENT_SIGNAL || event->kind == EVENT_FORK)
        *vector_slot(&screen->published, event->thread) = event->number;
    else if (event->kind == EVENT_JOIN) /* in case an import lets the thread go on */
        *vector_slot(&screen->published, event->id) = (uint32_t)event->last;
    order_step(&screen->order, event);
}

static inline bool is_acquire_by_load(const struct event *event, const struct event *end) {
    return event->kind == EVENT_WAIT && (event->flags & EVENT_FROM_ATOMIC) && event + 1 < end &&
           event_is_range(event + 1) && (event[1].flags & EVENT_ATOMIC) &&
           event[1].address == event->address;
}

/* Another schedule may run the load earlier, so what it acquires does not order the load itself. */
static void load_then_acquire(struct screen *screen, const struct event *wait) {
    access_memory(screen, wait + 1);
    synchronise(screen, wait);
}

/* An access waits for three loads in a row: line, cell, clock. Making each kind of load for a whole
 * batch first lets them overlap. */
static void warm_cache(struct screen *screen, const struct event *events, size_t count) {
    vector_reserve(&screen->coming, count);
    const void **coming = screen->coming.items;
    size_t accesses = 0, cells = 0;
    for (size_t i = 0; i < count; i++) {
        coming[accesses] = &events[i];
        accesses += event_is_range(&events[i]);
    }
    for (size_t i = 0; i < accesses; i++) {
        uint64_t address = ((const struct event *)coming[i])->address;
        const struct line *line = line_at(screen, address);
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

static bool consume(void *state, const struct event *events, size_t count) {
    struct screen *screen = state;
    if (screen->split_lines > CACHED_LINES)
        warm_cache(screen, events, count);
    for (const struct event *event = events; event < events + count; event++) {
        if (event_is_range(event))
            access_memory(screen, event);
        else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE)
            step_section(screen, event);
        else if (is_acquire_by_load(event, events + count))
            load_then_acquire(screen, event++);
        else if (event->kind > EVENT_RELEASE)
            synchronise(screen, event);
        else if (event->kind == EVENT_FORGET && (event->flags & EVENT_WHOLE_PROCESS))
            shadow_drop(&screen->lines, line_key(event->address),
                        line_key(event->address + TRACE_ADDRESS_LIMIT), keep_marks, screen);
        else if (event->kind == EVENT_FORGET)
            forget(screen, event->address, event->address + event->id);
    }
    return true;
}

static unsigned finish(void *state) {
    struct screen *screen = state;
    shadow_drop(&screen->lines, 0, UINT64_MAX, keep_marks, screen);
    shadow_free(&screen->lines);
    vector_each (words, &screen->spare_words)
        deallocate(*words);
    vector_each (section, &screen->sections)
        moment_clear(&section->release);
    vector_free(&screen->spare_words);
    vector_free(&screen->coming);
    vector_free(&screen->sections);
    vector_free(&screen->published);
    order_free(&screen->order);
    return WANT_NO_MORE;
}

static void destroy(void *state) {
    struct screen *screen = state;
    finish(screen);
    locksets_free(screen->locksets);
    shadow_free(&screen->marks.lines);
    deallocate(screen);
}

const struct marks *screen_marks(const void *state) {
    return &((const struct screen *)state)->marks;
}

const struct engine screen_engine = {
    .name = "screen",
    .wants = WANT_RANGES,
    .independence = RUNS_APART,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
