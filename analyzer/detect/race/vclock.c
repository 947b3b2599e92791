/* Happens-before, with full vector clocks.
 *
 * Two conflicting accesses race if no chain of program order, locks, forks, joins, channels and
 * atomics leads from one to the other. Every pair of source lines with such accesses is reported.
 *
 * A race that this run's order of critical sections happened to hide is not seen. */
#include "analyzer/detect/race/access_history.h"
#include "analyzer/replay/order.h"

struct vclock {
    struct order order;
    struct access_history history;
};

static void *start(struct analysis *analysis) {
    struct vclock *vclock = allocate(1, sizeof *vclock);
    vclock->order.edges = ORDER_HAPPENS_BEFORE;
    vclock->history.races.analysis = analysis;
    vclock->history.races.doubts = doubts_of(analysis);
    return vclock;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct vclock *vclock = state;
    for (const struct event *event = events; event < events + count; event++) {
        access_history_look_ahead(&vclock->history, event, events + count);
        if (!event_is_variable(event))
            order_step(&vclock->order, event);
        else if (event->flags & EVENT_CANDIDATE)
            access_history_add(&vclock->history, event,
                               *order_clock(&vclock->order, event->thread));
    }
    return true;
}

static void finish(void *state) {
    struct vclock *vclock = state;
    races_report(&vclock->history.races, (struct instance){.confidence = OBSERVED});
    order_free(&vclock->order);
    access_history_free(&vclock->history);
}

static void destroy(void *state) {
    struct vclock *vclock = state;
    order_free(&vclock->order);
    access_history_free(&vclock->history);
    deallocate(vclock);
}

const struct engine vclock_engine = {
    .name = "vclock",
    .summary = "happens-before: every pair of lines with accesses that nothing orders",
    .events = WANT_CANDIDATES | EXCERPT_WILL_DO,
    .after = {{&doubts_engine, analysis_has_addresses}},
    .independence = RUNS_APART_AFTER_FIRST_PASS,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
