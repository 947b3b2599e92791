/* FastTrack: happens-before with epochs.
 *
 * Until its first race a variable's writes are ordered, so the last one stands for them all, and
 * for the reads before it. FastTrack keeps no more than that even afterwards. It therefore finds
 * the same racy variables as vclock, but not every racy access or pair of lines. */
#include "analyzer/detect/race/frontier.h"
#include "analyzer/detect/race/races.h"
#include "analyzer/replay/order.h"

struct fasttrack {
    struct order order;
    VECTOR(struct frontier) variables;
    struct races races;
};

static void *start(struct analysis *analysis) {
    struct fasttrack *fasttrack = allocate(1, sizeof *fasttrack);
    fasttrack->order.edges = ORDER_HAPPENS_BEFORE;
    fasttrack->races.analysis = analysis;
    fasttrack->races.doubts = doubts_of(analysis);
    return fasttrack;
}

static inline void check(struct fasttrack *fasttrack, const struct event *event) {
    struct frontier *variable = vector_slot(&fasttrack->variables, event->id);
    if (unlikely(event->flags & EVENT_FRESH))
        frontier_clear(variable);
    struct past past = {*order_clock(&fasttrack->order, event->thread), event->thread};
    struct access access = access_of(event), rival;
    if (likely(!frontier_add(variable, access, past, &rival)))
        return;
    races_add(&fasttrack->races, &rival, event);
    if (kind_of(&access) == ACCESS_WRITES) {
        frontier_clear(variable);
        variable->plain[ACCESS_WRITES].newest = access;
    }
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct fasttrack *fasttrack = state;
    for (const struct event *event = events; event < events + count; event++)
        if (!event_is_variable(event))
            order_step(&fasttrack->order, event);
        else if (event->flags & EVENT_CANDIDATE)
            check(fasttrack, event);
    return true;
}

static void finish(void *state) {
    struct fasttrack *fasttrack = state;
    races_report(&fasttrack->races, (struct instance){.confidence = OBSERVED});
}

static void destroy(void *state) {
    struct fasttrack *fasttrack = state;
    vector_each (variable, &fasttrack->variables)
        frontier_clear(variable);
    vector_free(&fasttrack->variables);
    order_free(&fasttrack->order);
    races_free(&fasttrack->races);
    deallocate(fasttrack);
}

const struct engine fasttrack_engine = {
    .name = "fasttrack",
    .summary = "happens-before with epochs: the first race on each variable, fastest",
    .events = WANT_CANDIDATES | EXCERPT_WILL_DO,
    .after = {{&doubts_engine, analysis_has_addresses}},
    .independence = RUNS_APART_AFTER_FIRST_PASS,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
