/* The clocks here count accesses to candidates and nothing else. Once threads have heard of the
 * last one, their synchronisation changes no clock, and can be left out. */
#include "analyzer/engine/excerpt.h"

#include "analyzer/engine/runners.h"
#include "analyzer/replay/order.h"

/* It may have so many events and a share of those so far, but never more than the limit. */
enum { FREE_EVENTS = 1 << 15, SHARE = 32, EVENT_LIMIT = 1 << 19, HOLD_LIMIT = 64 };

struct entry {
    struct event event;
    uint64_t position; /* among all events, from 1. In a thread's tables, 0 once it is kept */
    uint64_t accesses; /* before it */
};

/* What a thread has done that is only kept if an access to a candidate follows. */
struct lead_up {
    VECTOR(struct entry) acquires; /* of the locks that it holds */
    struct entry *atomics;         /* a ring, or NULL */
    uint32_t atomic_count;
    uint32_t atomics_due; /* that are to be kept as they come */
    bool segment_is_open; /* that of its last access to a candidate */
};

struct excerpter {
    struct excerpt excerpt; /* first, since users see only this */
    struct analysis *analysis;
    const struct marks *marks;
    struct order happens_before, signals;
    VECTOR(struct lead_up) threads;
    VECTOR(struct entry) kept; /* in any order */
    struct map sites;
    struct era era;        /* the latest */
    struct map used_words; /* that have had a variable, and no cleared era since */
    uint64_t position, accesses;
    bool has_given_up;
};

static void *start(struct analysis *analysis) {
    struct excerpter *excerpter = allocate(1, sizeof *excerpter);
    excerpter->analysis = analysis;
    excerpter->marks = analysis_marks(analysis);
    excerpter->happens_before.edges = ORDER_HAPPENS_BEFORE;
    excerpter->signals.edges = ORDER_OF_SIGNALS;
    vector_slot(&excerpter->threads, analysis_program(analysis)->threads.count);
    return excerpter;
}

static unsigned narrow_events(void *state) {
    const struct analysis *analysis = ((const struct excerpter *)state)->analysis;
    bool is_wanted = false;
    for (size_t i = 0; i < analysis->runner_count; i++)
        is_wanted |= analysis->runners[i].engine->events & EXCERPT_WILL_DO;
    return is_wanted && analysis_has_candidates(analysis) ? excerpt_engine.events : 0;
}

static inline struct entry entry_of(const struct excerpter *excerpter, const struct event *event) {
    return (struct entry){*event, excerpter->position, excerpter->accesses};
}

static void keep(struct excerpter *excerpter, const struct event *event) {
    vector_push(&excerpter->kept, entry_of(excerpter, event));
}

static void keep_earlier(struct excerpter *excerpter, struct entry *entry) {
    if (entry->position != 0)
        vector_push(&excerpter->kept, *entry);
    entry->position = 0;
}

static void keep_access(struct excerpter *excerpter, const struct event *range) {
    struct lead_up *thread = &excerpter->threads.items[range->thread];
    keep(excerpter, range);
    vector_each (acquire, &thread->acquires)
        keep_earlier(excerpter, acquire);
    for (size_t i = 0; thread->atomics != NULL && i < EXCERPT_ATOMICS; i++)
        keep_earlier(excerpter, &thread->atomics[i]);
    thread->atomics_due = EXCERPT_ATOMICS;
    thread->segment_is_open = true;
    order_count(&excerpter->happens_before, event_ref_of(range));
    order_count(&excerpter->signals, event_ref_of(range));
    map_put(&excerpter->sites, range->site, true);
}

static void follow_atomic(struct excerpter *excerpter, const struct event *range) {
    struct lead_up *thread = &excerpter->threads.items[range->thread];
    if (thread->atomics_due > 0) {
        thread->atomics_due--;
        keep(excerpter, range);
        return;
    }
    if (thread->atomics == NULL)
        thread->atomics = allocate(EXCERPT_ATOMICS, sizeof *thread->atomics);
    thread->atomics[thread->atomic_count++ % EXCERPT_ATOMICS] = entry_of(excerpter, range);
}

/* Returns whether the acquire has been kept. */
static inline bool end_section(struct lead_up *thread, uint32_t lock) {
    struct entry *last = vector_last(&thread->acquires), *acquire = last;
    while (acquire->event.id != lock)
        acquire--;
    bool is_kept = acquire->position == 0;
    for (; acquire < last; acquire++)
        acquire[0] = acquire[1];
    thread->acquires.count--;
    return is_kept;
}

static inline void synchronise(struct excerpter *excerpter, const struct event *event) {
    struct lead_up *thread = &excerpter->threads.items[event->thread];
    bool matters = thread->segment_is_open | order_spread(&excerpter->happens_before, event);
    thread->segment_is_open &= !event_ends_segment(event);
    if (event->kind == EVENT_ACQUIRE) {
        vector_push(&thread->acquires, entry_of(excerpter, event));
        excerpter->has_given_up |= thread->acquires.count > HOLD_LIMIT;
        if (matters)
            keep_earlier(excerpter, vector_last(&thread->acquires));
        return;
    }
    matters |= event->kind == EVENT_RELEASE ? end_section(thread, event->id)
                                            : order_spread(&excerpter->signals, event);
    if (matters)
        keep(excerpter, event);
}

/* For an allocation, a free or an EVENT_FORGET: whether it may begin or end a life in which a
 * candidate is accessed. An allocation comes right before the EVENT_FORGET that begins its era. */
static bool bounds_candidate(struct excerpter *excerpter, const struct event *event) {
    const struct marks *marks = excerpter->marks;
    uint64_t end = event->address + event->id;
    struct era era = excerpter->era;
    bool is_cleared =
        era_begin(&era, event->address, end) && !era_set_has(&marks->candidate_eras, era.number);
    if (event->kind == EVENT_FORGET && !(event->flags & EVENT_WHOLE_PROCESS))
        excerpter->era = era;
    if (!marks_may_have_candidate(marks, event->address, event->id))
        return false;
    if (!is_cleared)
        return marks_next_word(marks, false, event->address, end) < end;
    bool bounds = false;
    for (uint64_t word = event->address; (word = marks_next_word(marks, false, word, end)) < end;
         word = next_word(word)) {
        bool is_whole = word >= era.begin && word < era.end;
        bounds |= !is_whole || map_get(&excerpter->used_words, word);
        if (is_whole && event->kind == EVENT_FORGET)
            map_remove(&excerpter->used_words, word);
    }
    return bounds;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct excerpter *excerpter = state;
    for (const struct event *event = events, *end = events + count; event < end; event++) {
        excerpter->position++;
        if (event_is_range(event)) {
            if (unlikely(event + 1 < end && event_is_variable(event + 1)))
                keep_access(excerpter, event);
            else if (event->flags & EVENT_ATOMIC)
                follow_atomic(excerpter, event);
            excerpter->accesses++;
        } else if (event->kind >= EVENT_ACQUIRE) {
            if (event->kind != EVENT_TIME)
                synchronise(excerpter, event);
        } else if (event_is_variable(event)) {
            keep(excerpter, event);
            map_put(&excerpter->used_words, event->address - event->address % WORD_SIZE, true);
        } else if (bounds_candidate(excerpter, event)) {
            keep(excerpter, event);
        }
    }
    size_t kept = excerpter->kept.count;
    excerpter->has_given_up |=
        kept > FREE_EVENTS + excerpter->position / SHARE || kept > EVENT_LIMIT;
    return !excerpter->has_given_up;
}

static int compare_positions(const void *left, const void *right) {
    return compare_numbers(((const struct entry *)left)->position,
                           ((const struct entry *)right)->position);
}

static void add_omitted(struct excerpt *excerpt, uint64_t count) {
    if (count > 0)
        vector_push(&excerpt->events, (struct event){.kind = EVENT_OMITTED, .omitted = count});
}

static void put_in_order(struct excerpter *excerpter) {
    uint64_t accesses = 0;
    vector_sort(&excerpter->kept, compare_positions);
    vector_each (entry, &excerpter->kept) {
        add_omitted(&excerpter->excerpt, entry->accesses - accesses);
        vector_push(&excerpter->excerpt.events, entry->event);
        accesses = entry->accesses + event_is_range(&entry->event);
    }
    add_omitted(&excerpter->excerpt, excerpter->accesses - accesses);
}

static void drop_pass_state(struct excerpter *excerpter) {
    vector_each (thread, &excerpter->threads) {
        vector_free(&thread->acquires);
        deallocate(thread->atomics);
    }
    vector_free(&excerpter->threads);
    vector_free(&excerpter->kept);
    map_free(&excerpter->sites);
    map_free(&excerpter->used_words);
    order_free(&excerpter->happens_before);
    order_free(&excerpter->signals);
}

static void finish(void *state) {
    struct excerpter *excerpter = state;
    excerpter->excerpt.site_count = excerpter->sites.count;
    excerpter->excerpt.is_whole = excerpter->position > 0 && !excerpter->has_given_up;
    if (excerpter->excerpt.is_whole)
        put_in_order(excerpter);
    drop_pass_state(excerpter);
}

static void destroy(void *state) {
    struct excerpter *excerpter = state;
    drop_pass_state(excerpter);
    vector_free(&excerpter->excerpt.events);
    deallocate(excerpter);
}

const struct engine excerpt_engine = {
    .name = "excerpt",
    .events = WANT_RANGES | WANT_BLOCKS | WANT_CANDIDATES | WANT_ALL_SHARDS,
    .after = {{&program_engine}},
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};

const struct excerpt *excerpt_of(const struct analysis *analysis) {
    const struct runner *runner = runner_of(analysis, &excerpt_engine);
    const struct excerpt *excerpt =
        runner != NULL && runner->stage == IS_DONE ? runner->state : NULL;
    return excerpt != NULL && excerpt->is_whole ? excerpt : NULL;
}
