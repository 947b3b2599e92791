/* The pass that fills a history.
 *
 * Most accesses need not be followed. If one is plain, holds no lock and touches no candidate, the
 * screen has found it ordered with all that it conflicts with, by edges that the history has too.
 * But a value that is let go can travel through any access. */
#include "analyzer/witness/history.h"

#include "analyzer/witness/reads_from.h"
#include "analyzer/witness/suspects.h"
#include "analyzer/witness/values.h"

struct running_thread {
    /* A later read of its segment may have come first, so they overwrite nothing before its end. */
    VECTOR(struct event) merged_writes;
    size_t first_unsettled; /* an index of its needs */
    bool is_unsettled;      /* its segment has left something to do at its end */
};

struct builder {
    struct history history; /* first, since users see only this */
    struct analysis *analysis;
    enum history_purpose purpose;
    bool follows_all_accesses;
    struct suspects suspects; /* for races */

    struct needs needs;
    struct writers writers;
    struct values values;
    struct evidence_tracker *evidence; /* in place of `values`, or NULL */
    struct reads_from *reads_from;     /* NULL where no read is ambiguous */
    VECTOR(struct running_thread) threads;
    uint32_t acquires;
    /* An access is judged without what it reads itself, so its range waits for its variables. */
    const struct event *waiting_range;
    bool waiting_range_counts;
    struct event range_of_last_batch;
};

static void unsettle(struct builder *builder, uint32_t thread) {
    struct running_thread *running = &builder->threads.items[thread];
    if (!running->is_unsettled)
        running->first_unsettled = builder->history.threads.items[thread].needs.count;
    running->is_unsettled = true;
}

static void apply_merged_writes(struct builder *builder, uint32_t thread) {
    struct running_thread *running = &builder->threads.items[thread];
    vector_each (write, &running->merged_writes)
        writers_write(&builder->writers, write, NULL);
    running->merged_writes.count = 0;
}

/* `last` is NONE at the end of the trace. */
static void settle(struct builder *builder, uint32_t thread, uint32_t last) {
    apply_merged_writes(builder, thread);
    struct timeline *timeline = &builder->history.threads.items[thread];
    if (timeline->blurred.count > 0 && vector_last(&timeline->blurred)->last == NONE)
        vector_last(&timeline->blurred)->last =
            last != NONE ? last : builder->history.program->threads.items[thread].last_number;
    if (builder->reads_from != NULL && !reads_from_end_segment(builder->reads_from, thread, last))
        return;
    struct running_thread *running = &builder->threads.items[thread];
    /* A fork's need may stand before, with a higher number. */
    size_t first = running->first_unsettled;
    needs_settle(&builder->needs, thread, first > 0 ? first - 1 : 0);
    running->is_unsettled = false;
}

static inline void end_segment(struct builder *builder, uint32_t thread, uint32_t last) {
    if (builder->threads.items[thread].is_unsettled)
        settle(builder, thread, last);
}

static inline void count_range(struct builder *builder) {
    const struct event *event = builder->waiting_range;
    struct timeline *timeline = &builder->history.threads.items[event->thread];
    timeline->last = event->number;
    builder->waiting_range_counts = true;
    if (event->flags & EVENT_ATOMIC) {
        end_segment(builder, event->thread, event->number - 1);
    } else if (event->flags & (EVENT_REPEATED | EVENT_MERGED)) {
        unsettle(builder, event->thread);
        if (timeline->blurred.count == 0 || vector_last(&timeline->blurred)->last != NONE)
            vector_push(&timeline->blurred, (struct span){event->number, NONE});
    }
}

static inline void begin_range(struct builder *builder, const struct event *event) {
    builder->waiting_range = event;
    if (builder->follows_all_accesses || event->held != LOCKSET_EMPTY ||
        (event->flags & EVENT_ATOMIC))
        count_range(builder);
}

static inline void finish_range(struct builder *builder) {
    const struct event *range = builder->waiting_range;
    builder->waiting_range = NULL;
    if (!builder->waiting_range_counts)
        return;
    builder->waiting_range_counts = false;
    if (range->flags & EVENT_BY_CALL)
        return;
    const struct clock *carried = builder->evidence != NULL
                                      ? evidence_access(builder->evidence, range)
                                      : values_access(&builder->values, range);
    if (range->kind != EVENT_WRITE_RANGE)
        return;
    if ((range->flags & EVENT_MERGED) &&
        !(builder->history.program->properties & TRACE_TOTAL_ORDER))
        vector_push(&builder->threads.items[range->thread].merged_writes, *range);
    else
        writers_write(&builder->writers, range, carried);
}

static void access_candidate(struct builder *builder, const struct event *event) {
    if (!builder->waiting_range_counts)
        count_range(builder);
    if (event->flags & EVENT_FREES) /* a stale read may see it */
        writers_watch(&builder->writers, event->address);
    if (builder->purpose == HISTORY_FOR_RACES && analysis_checks(builder->analysis, event->address))
        suspects_access(&builder->suspects, event, needs_known(&builder->needs, event->thread));
    if (builder->reads_from == NULL)
        return;
    struct event access = *event;
    if (builder->evidence != NULL && !read_is_evident(builder->waiting_range)) {
        if (access.kind == EVENT_READ)
            access.flags |= EVENT_BY_CALL;
        access.flags &= (uint8_t)~EVENT_UPDATE;
    }
    unsettle(builder, event->thread);
    reads_from_access(builder->reads_from, &access,
                      values_carried(&builder->values, event->thread));
}

static void synchronize(struct builder *builder, const struct event *event) {
    end_segment(builder, event->thread, event->number - 1);
    struct timeline *timeline = &builder->history.threads.items[event->thread];
    timeline->last = event->number;
    values_end_segment(&builder->values, event);
    bool binds = builder->evidence == NULL || evidence_synchronize(builder->evidence, event);
    bool makes_needs = builder->needs.known.edges & ORDER_OPAQUE;
    switch (event->kind) {
    case EVENT_ACQUIRE:
        section_list_acquire(&timeline->sections, event, builder->acquires++);
        break;
    case EVENT_RELEASE:
        section_list_release(&timeline->sections, event);
        needs_note_release(&builder->needs, event->thread);
        break;
    case EVENT_FORK:
        end_segment(builder, event->id, builder->history.threads.items[event->id].last);
        makes_needs = true;
        break;
    case EVENT_JOIN:
        end_segment(builder, event->id, (uint32_t)event->last);
        makes_needs = true;
        break;
    case EVENT_SIGNAL:
    case EVENT_WAIT:
    case EVENT_FORWARD:
        makes_needs = !(event->flags & EVENT_FROM_ATOMIC);
        break;
    default:
        makes_needs = false;
    }
    if (makes_needs && binds)
        needs_synchronize(&builder->needs, event);
    if (builder->reads_from != NULL)
        reads_from_synchronize(builder->reads_from, event);
}

static inline void step(struct builder *builder, const struct event *event) {
    if (event_is_variable(event)) {
        if (event->flags & EVENT_CANDIDATE)
            access_candidate(builder, event);
        return;
    }
    finish_range(builder);
    switch (event->kind) {
    case EVENT_READ_RANGE:
    case EVENT_WRITE_RANGE:
        begin_range(builder, event);
        break;
    case EVENT_ALLOCATE:
        if (builder->purpose == HISTORY_FOR_RACES && analysis_marks(builder->analysis) != NULL)
            suspects_allocate(&builder->suspects, analysis_marks(builder->analysis), event);
        break;
    case EVENT_FORGET:
        apply_merged_writes(builder, event->thread);
        writers_forget(&builder->writers, event);
        break;
    default:
        if (event_ends_segment(event))
            synchronize(builder, event);
    }
}

bool history_consume(void *state, const struct event *events, size_t count) {
    struct builder *builder = state;
    for (size_t i = 0; i < count; i++)
        step(builder, &events[i]);
    if (builder->waiting_range != NULL) {
        builder->range_of_last_batch = *builder->waiting_range;
        builder->waiting_range = &builder->range_of_last_batch;
    }
    return true;
}

static struct builder *start(struct analysis *analysis, enum history_purpose purpose) {
    struct builder *builder = allocate(1, sizeof *builder);
    struct program *program = builder->history.program = analysis_program(analysis);
    builder->analysis = analysis;
    builder->purpose = purpose;
    builder->suspects.locksets = program->locksets;
    builder->suspects.allocations.cell_size = sizeof(struct event_ref);
    builder->needs.known.edges = ORDER_OF_SIGNALS;
    if (builder->purpose == HISTORY_FOR_RACES && program->has_opaque_sections)
        builder->needs.known.edges |= ORDER_OPAQUE;
    writers_init(&builder->writers, program);
    vector_slot(&builder->threads, program->threads.count);
    needs_init(&builder->needs, &builder->history, builder->threads.count);
    values_init(&builder->values, &builder->needs, &builder->writers);
    /* The screen's order has the opaque sections, and in a flawed import edges that are no needs.
     */
    builder->follows_all_accesses =
        (program->properties & TRACE_NAMED) || program_has_code(program, TRACE_USE_MASK) ||
        (program->has_opaque_sections && builder->purpose != HISTORY_FOR_RACES);
    if (!(program->properties & TRACE_TOTAL_ORDER) && analysis_has_candidates(builder->analysis))
        builder->reads_from = reads_from_new(&builder->needs);
    return builder;
}

unsigned history_narrow_events(void *state) {
    const struct builder *builder = state;
    if (!builder->follows_all_accesses)
        return WANT_LINKING_RANGES | WANT_CANDIDATES | WANT_ALL_SHARDS;
    if (builder->reads_from != NULL)
        return WANT_RANGES | WANT_CANDIDATES | WANT_ALL_SHARDS;
    return WANT_RANGES | (builder->purpose == HISTORY_FOR_RACES ? WANT_CANDIDATES : 0);
}

static void drop_pass_state(struct builder *builder) {
    vector_each (running, &builder->threads)
        vector_free(&running->merged_writes);
    vector_free(&builder->threads);
    reads_from_free(builder->reads_from);
    builder->reads_from = NULL;
    evidence_free(builder->evidence);
    builder->evidence = NULL;
    values_free(&builder->values);
    writers_free(&builder->writers);
    needs_free(&builder->needs);
}

void history_finish(void *state) {
    struct builder *builder = state;
    finish_range(builder);
    for (uint32_t thread = 0; thread < builder->threads.count; thread++)
        end_segment(builder, thread, NONE);
    drop_pass_state(builder);
    history_complete(&builder->history);
}

static void *start_for_races(struct analysis *analysis) {
    return start(analysis, HISTORY_FOR_RACES);
}

static void *start_for_deadlocks(struct analysis *analysis) {
    return start(analysis, HISTORY_FOR_DEADLOCKS);
}

void *history_start_evidence(struct analysis *analysis, struct request_filter requests) {
    struct builder *builder = start(analysis, HISTORY_OF_EVIDENCE);
    builder->evidence = evidence_new(&builder->needs, &builder->writers, requests);
    return builder;
}

void history_destroy(void *state) {
    struct builder *builder = state;
    drop_pass_state(builder);
    suspects_free(&builder->suspects);
    history_clear(&builder->history);
    deallocate(builder);
}

const struct engine race_history_engine = {
    .name = "history",
    .events = WANT_RANGES | WANT_LINKING_RANGES | WANT_CANDIDATES | WANT_ALL_SHARDS,
    .after = {{&program_engine}},
    .start = start_for_races,
    .narrow_events = history_narrow_events,
    .consume = history_consume,
    .finish = history_finish,
    .destroy = history_destroy,
};

static const struct engine loose_history_engine = {
    .name = "history without opaque order",
    .events = WANT_RANGES | WANT_CANDIDATES | WANT_ALL_SHARDS,
    .after = {{&program_engine}},
    .independence = RUNS_APART_AFTER_FIRST_PASS,
    .start = start_for_deadlocks,
    .narrow_events = history_narrow_events,
    .consume = history_consume,
    .finish = history_finish,
    .destroy = history_destroy,
};

static bool purposes_differ(const struct analysis *analysis) {
    return analysis_program(analysis)->has_opaque_sections;
}

static bool purposes_agree(const struct analysis *analysis) {
    return !purposes_differ(analysis);
}

const struct engine deadlock_history_engine = {
    .name = "history for deadlocks",
    .after = {{&program_engine},
              {&loose_history_engine, purposes_differ},
              {&race_history_engine, purposes_agree}},
};

const struct history *history_of(const struct analysis *analysis, enum history_purpose purpose) {
    bool is_loose = purpose == HISTORY_FOR_DEADLOCKS && purposes_differ(analysis);
    struct builder *builder =
        analysis_state(analysis, is_loose ? &loose_history_engine : &race_history_engine);
    return &builder->history;
}

struct suspects *history_suspects(const struct analysis *analysis) {
    struct builder *builder = analysis_state(analysis, &race_history_engine);
    return &builder->suspects;
}
