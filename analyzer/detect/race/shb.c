/* Schedulable happens-before.
 *
 * After a racy read, the path that a thread takes may depend on the value it got, so later
 * happens-before races may only be consequences of the first. SHB also orders each read after the
 * write it saw, once the read itself has been checked. What is left can happen on its own.
 *
 * Only a read that races with its writer adds anything to happens-before. A relaxed load of a
 * relaxed store is no race, and so is no excuse for the races after it. */
#include "analyzer/detect/race/access_history.h"
#include "analyzer/detect/race/early_reads.h"
#include "analyzer/replay/order.h"

struct last_write {
    struct moment moment;
    bool is_atomic;
};

struct shb {
    struct order order;
    struct access_history history;
    VECTOR(struct last_write) last_writes;
    bool is_recording;
    struct early_reads early_reads;
};

static void *start(struct analysis *analysis) {
    struct shb *shb = allocate(1, sizeof *shb);
    shb->order.edges = ORDER_HAPPENS_BEFORE;
    shb->order.relearns = true;
    shb->history.races.analysis = analysis;
    shb->history.races.doubts = doubts_of(analysis);
    shb->is_recording = !(analysis_program(analysis)->properties & TRACE_TOTAL_ORDER);
    return shb;
}

static inline void pass_value(struct shb *shb, struct clock *clock, const struct event *event,
                              bool races) {
    struct last_write *last = vector_slot(&shb->last_writes, event->id);
    if (unlikely(event->flags & EVENT_FRESH))
        moment_clear(&last->moment);
    if (unlikely(event->flags & EVENT_BY_CALL))
        return;
    bool is_atomic = event->flags & EVENT_ATOMIC;
    if (unlikely(races) && !(is_atomic && last->is_atomic) &&
        (event->kind == EVENT_READ || (event->flags & EVENT_UPDATE)))
        order_follow(&shb->order, event->thread, &last->moment);
    if (event->kind == EVENT_WRITE) {
        moment_set(&last->moment, *clock, event_ref_of(event));
        last->is_atomic = is_atomic;
    }
}

/* No part of an access is ordered by what another part of it reads. */
static inline void check(struct shb *shb, const struct event *first, const struct event *end) {
    struct clock *clock = order_clock(&shb->order, first->thread);
    bool races = false;
    for (const struct event *event = first; event < end; event++)
        if (event->flags & EVENT_CANDIDATE)
            races |= access_history_add(&shb->history, event, *clock);
    if (unlikely(races) && shb->is_recording)
        early_reads_note(&shb->early_reads, &shb->history.races, *clock);
    for (const struct event *event = first; event < end; event++)
        if (event->flags & EVENT_CANDIDATE)
            pass_value(shb, clock, event, races);
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct shb *shb = state;
    for (const struct event *event = events, *next; event < events + count; event = next) {
        access_history_look_ahead(&shb->history, event, events + count);
        next = event + 1;
        if (event_is_variable(event)) {
            next = access_end(event, events + count);
            check(shb, event, next);
        } else {
            order_step(&shb->order, event);
            if (shb->is_recording)
                early_reads_end_segment(&shb->early_reads, event);
        }
    }
    return true;
}

static void clear(struct shb *shb) {
    vector_each (last, &shb->last_writes)
        moment_clear(&last->moment);
    vector_free(&shb->last_writes);
    early_reads_free(&shb->early_reads);
    order_free(&shb->order);
    access_history_free(&shb->history);
}

static void finish(void *state) {
    struct shb *shb = state;
    early_reads_drop_consequences(&shb->early_reads, &shb->history.races);
    races_report(&shb->history.races,
                 (struct instance){.confidence = OBSERVED, .flags = INSTANCE_INDEPENDENT});
    clear(shb);
}

static void destroy(void *state) {
    clear(state);
    deallocate(state);
}

const struct engine shb_engine = {
    .name = "shb",
    .summary = "schedulable happens-before: races that do not follow from an earlier one",
    .events = WANT_CANDIDATES | WANT_ALL_SHARDS | EXCERPT_WILL_DO,
    .after = {{&doubts_engine, analysis_has_addresses}},
    .independence = RUNS_APART_AFTER_FIRST_PASS,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
