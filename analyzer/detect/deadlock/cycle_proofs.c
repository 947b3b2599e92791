/* Nothing is logged, and no history is asked for, unless there is a suspected cycle. */
#include "analyzer/detect/deadlock/cycle_proofs.h"

#include "analyzer/detect/deadlock/nesting.h"
#include "analyzer/detect/deadlock/prover.h"
#include "analyzer/detect/deadlock/signal_order.h"
#include "analyzer/detect/deadlock/suspect_cycles.h"
#include "analyzer/replay/order.h"
#include "analyzer/replay/subjects.h"

struct logger {
    struct program *program;
    const struct nesting *nesting;
    struct order order;
    struct signal_order signal_order;
    struct request_log log;
};

static void *start_loose_log(struct analysis *analysis) {
    struct logger *logger = allocate(1, sizeof *logger);
    logger->program = analysis_program(analysis);
    logger->nesting = analysis_state(analysis, &nesting_engine);
    return logger;
}

static void *start_log(struct analysis *analysis) {
    struct logger *logger = start_loose_log(analysis);
    logger->order.edges = ORDER_CHANNELS | ORDER_WEAK;
    return logger;
}

static bool log_requests(void *state, const struct event *events, size_t count) {
    struct logger *logger = state;
    struct request_log *log = &logger->log;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind < EVENT_ACQUIRE)
            continue;
        struct dependency dependency;
        if (event_can_block(event) && nesting_selects(logger->nesting, event, &dependency))
            request_log_add(log,
                            dependency_add(&log->table, &dependency,
                                           caller_of_site(logger->program, event->site)),
                            event, *order_clock(&logger->order, event->thread));
        if (event->kind >= EVENT_FORK)
            order_step(&logger->order, event);
        if (logger->program->has_opaque_sections)
            signal_order_step(&logger->signal_order, &logger->order, logger->program->locksets,
                              event);
    }
    return true;
}

static void end_log(void *state) {
    struct logger *logger = state;
    order_free(&logger->order);
}

static void destroy_log(void *state) {
    struct logger *logger = state;
    order_free(&logger->order);
    signal_order_free(&logger->signal_order);
    request_log_free(&logger->log);
    deallocate(logger);
}

static const struct engine requests_engine = {
    .name = "requests",
    .events = WANT_SYNC,
    .after = {{&nesting_engine}},
    .start = start_log,
    .consume = log_requests,
    .finish = end_log,
    .destroy = destroy_log,
};

const struct engine loose_requests_engine = {
    .name = "requests without waits",
    .events = WANT_SYNC,
    .after = {{&nesting_engine}},
    .start = start_loose_log,
    .consume = log_requests,
    .finish = end_log,
    .destroy = destroy_log,
};

bool has_suspect_cycles(const struct analysis *analysis) {
    const struct suspect_cycles *suspects = analysis_state(analysis, &suspect_cycles_engine);
    return suspects->cycles.count > 0 || suspects->stopped_early;
}

void prove_suspect_cycles(struct cycle_proofs *proofs, struct analysis *analysis,
                          const struct engine *requests, const struct history *history) {
    const struct suspect_cycles *suspects = analysis_state(analysis, &suspect_cycles_engine);
    struct logger *logger = analysis_state(analysis, requests);
    struct cut *cut = cut_new(history);
    prove_cycles(proofs, logger->program, &logger->log, cut);
    explain_cycles(proofs, logger->program, &suspects->cycles, cut);
    cut_free(cut);
}

static void *prove_all(struct analysis *analysis) {
    struct cycle_proofs *proofs = allocate(1, sizeof *proofs);
    if (has_suspect_cycles(analysis))
        prove_suspect_cycles(proofs, analysis, &requests_engine,
                             history_of(analysis, HISTORY_FOR_DEADLOCKS));
    return proofs;
}

static void destroy(void *state) {
    cycle_proofs_clear(state);
    deallocate(state);
}

const struct engine cycle_proofs_engine = {
    .name = "cycle proofs",
    .after = {{&suspect_cycles_engine},
              {&requests_engine, has_suspect_cycles},
              {&deadlock_history_engine, has_suspect_cycles}},
    .start = prove_all,
    .destroy = destroy,
};
