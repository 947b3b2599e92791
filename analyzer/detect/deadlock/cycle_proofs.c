/* Nothing is logged, and no history is asked for, unless there is a suspected cycle. */
#include "analyzer/detect/deadlock/cycle_proofs.h"

#include "analyzer/detect/deadlock/nesting.h"
#include "analyzer/detect/deadlock/notices.h"
#include "analyzer/detect/deadlock/prover.h"
#include "analyzer/detect/deadlock/suspect_cycles.h"
#include "analyzer/replay/order.h"

struct collector {
    struct cycle_proofs found; /* first, since users see only this */
    struct analysis *analysis;
    const struct nesting *nesting;
    const struct suspect_cycles *suspects;
    const struct history *history; /* once there is something to prove */

    struct order order;
    struct notices notices;
    struct request_log log;
};

static void *start(struct analysis *analysis) {
    struct collector *collector = allocate(1, sizeof *collector);
    collector->analysis = analysis;
    collector->order.edges = ORDER_CHANNELS | ORDER_WEAK;
    if (analysis_options(analysis)->shard == 0) {
        collector->nesting = analysis_require(analysis, &nesting_engine);
        collector->suspects = analysis_require(analysis, &suspect_cycles_engine);
    }
    return collector;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct collector *collector = state;
    const struct program *program = analysis_program(collector->analysis);
    struct request_log *log = &collector->log;
    for (const struct event *event = events; event < events + count; event++) {
        struct dependency dependency;
        if (event_can_block(event) && nesting_selects(collector->nesting, event, &dependency))
            request_log_add(log, dependency_add(&log->table, &dependency), event,
                            *order_clock(&collector->order, event->thread));
        if (event->kind >= EVENT_FORK)
            order_step(&collector->order, event);
        if (program->has_opaque_sections)
            notices_step(&collector->notices, &collector->order, program->locksets, event);
    }
    return true;
}

static void prove_all(struct collector *collector) {
    struct program *program = analysis_program(collector->analysis);
    struct cut *cut = cut_new(collector->history);
    order_free(&collector->order);
    prove_cycles(&collector->found, program, &collector->log, cut);
    request_log_free(&collector->log);
    explain_cycles(&collector->found, program, collector->suspects->cycles.items,
                   collector->suspects->cycles.count, cut);
    cut_free(cut);
}

static unsigned finish(void *state) {
    struct collector *collector = state;
    if (collector->suspects == NULL)
        return WANT_NO_MORE;
    if (!analysis_is_done(collector->analysis, &suspect_cycles_engine))
        return WANT_TO_WAIT;
    if (collector->suspects->cycles.count == 0 && !collector->suspects->stopped_early)
        return WANT_NO_MORE;
    if (collector->history == NULL) {
        collector->history = history_require(collector->analysis, HISTORY_FOR_DEADLOCKS);
        return WANT_SYNC;
    }
    if (!history_is_whole(collector->history))
        return WANT_TO_WAIT;
    prove_all(collector);
    return WANT_NO_MORE;
}

static void destroy(void *state) {
    struct collector *collector = state;
    cycle_proofs_clear(&collector->found);
    order_free(&collector->order);
    notices_free(&collector->notices);
    request_log_free(&collector->log);
    deallocate(collector);
}

const struct engine cycle_proofs_engine = {
    .name = "cycle proofs",
    .wants = WANT_TO_WAIT,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
