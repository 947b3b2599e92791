#include "analyzer/detect/deadlock/suspect_cycles.h"

#include "analyzer/detect/deadlock/nesting.h"
#include "analyzer/replay/order.h"
#include "analyzer/replay/subjects.h"

struct collector {
    struct suspect_cycles found; /* first, since users see only this */
    struct analysis *analysis;
    const struct nesting *nesting;

    struct order order;
    struct request_log log;
    /* Between two forks or joins of a thread, one request of a dependency stands for them all. */
    number_list epochs;       /* by thread */
    struct map logged_epochs; /* pair_key(dependency, thread) -> 1 + the epoch last logged */
};

static void *start(struct analysis *analysis) {
    struct collector *collector = allocate(1, sizeof *collector);
    collector->analysis = analysis;
    collector->nesting = analysis_state(analysis, &nesting_engine);
    return collector;
}

static unsigned narrow_events(void *state) {
    const struct collector *collector = state;
    return nesting_may_deadlock(collector->nesting) ? WANT_SYNC : 0;
}

static void log_request(struct collector *collector, const struct event *event,
                        const struct dependency *dependency) {
    uint32_t index =
        dependency_add(&collector->log.table, dependency,
                       caller_of_site(analysis_program(collector->analysis), event->site));
    uint64_t key = pair_key(index, event->thread);
    uint64_t stamp = 1 + (uint64_t)*vector_slot(&collector->epochs, event->thread);
    if (map_get(&collector->logged_epochs, key) == stamp)
        return;
    map_put(&collector->logged_epochs, key, stamp);
    request_log_add(&collector->log, index, event, *order_clock(&collector->order, event->thread));
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct collector *collector = state;
    for (const struct event *event = events; event < events + count; event++) {
        struct dependency dependency;
        if (event_can_block(event) && nesting_selects(collector->nesting, event, &dependency))
            log_request(collector, event, &dependency);
        if (event->kind == EVENT_FORK || event->kind == EVENT_JOIN) {
            order_step(&collector->order, event);
            ++*vector_slot(&collector->epochs, event->thread);
            ++*vector_slot(&collector->epochs, event->id);
        }
    }
    return true;
}

static bool keep(void *context, struct cycle *cycle) {
    struct suspect_cycles *suspects = context;
    vector_push(&suspects->cycles, cycle_instance(cycle, SUSPECTED));
    return true;
}

static void free_log(struct collector *collector) {
    order_free(&collector->order);
    request_log_free(&collector->log);
    vector_free(&collector->epochs);
    map_free(&collector->logged_epochs);
}

static void finish(void *state) {
    struct collector *collector = state;
    if (collector->log.requests.count == 0)
        return;
    struct program *program = analysis_program(collector->analysis);
    struct cycle_judge judge = {keep, &collector->found,
                                cycle_budget(collector->log.requests.count)};
    collector->found.stopped_early = !cycles_of_requests(program, &collector->log, judge);
    free_log(collector);
}

static void destroy(void *state) {
    struct collector *collector = state;
    vector_each (cycle, &collector->found.cycles)
        free_cycle_instance(cycle);
    vector_free(&collector->found.cycles);
    free_log(collector);
    deallocate(collector);
}

const struct engine suspect_cycles_engine = {
    .name = "suspect cycles",
    .events = WANT_SYNC,
    .after = {{&nesting_engine}},
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
