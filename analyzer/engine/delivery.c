/* Hands the events of a pass to its engines, in other threads where they allow it. */
#include "analyzer/engine/relay.h"
#include "analyzer/engine/runners.h"

static bool is_satisfied(const struct runner *runner) {
    return atomic_load_explicit(&runner->satisfied, memory_order_relaxed);
}

static void feed(struct runner *runner, const struct event *events, size_t count) {
    if (!is_satisfied(runner) && !runner->engine->consume(runner->state, events, count))
        atomic_store_explicit(&runner->satisfied, true, memory_order_relaxed);
}

static void feed_crew(void *context, const struct event *events, size_t count) {
    const struct crew *crew = context;
    vector_each (runner, &crew->runners) {
        double began = runner_clock(crew->analysis);
        memory_charge_to(&(*runner)->memory);
        feed(*runner, events, count);
        (*runner)->seconds += runner_clock(crew->analysis) - began;
    }
}

static bool can_run_apart(const struct analysis *analysis, const struct runner *runner) {
    enum independence needed = analysis->passes > 1 ? RUNS_APART_AFTER_FIRST_PASS : RUNS_APART;
    return runner->in_pass && runner->engine->independence >= needed;
}

void delivery_start(struct analysis *analysis) {
    size_t dealt = 0;
    for (size_t i = 0; analysis->options.jobs > 1 && i < analysis->runner_count; i++) {
        if (!can_run_apart(analysis, &analysis->runners[i]))
            continue;
        struct crew *crew = vector_slot(&analysis->crews, dealt++ % (analysis->options.jobs - 1));
        vector_push(&crew->runners, &analysis->runners[i]);
    }
    vector_each (crew, &analysis->crews) {
        crew->analysis = analysis;
        crew->relay = relay_start(feed_crew, crew);
        vector_each (runner, &crew->runners)
            (*runner)->is_apart = crew->relay != NULL;
    }
}

void delivery_finish(struct analysis *analysis) {
    vector_each (crew, &analysis->crews) {
        if (crew->relay != NULL)
            relay_finish(crew->relay);
        vector_each (runner, &crew->runners)
            (*runner)->is_apart = false;
        vector_free(&crew->runners);
    }
    vector_free(&analysis->crews);
}

bool deliver(struct analysis *analysis, struct event_batch batch) {
    vector_each (crew, &analysis->crews)
        if (crew->relay != NULL)
            relay_send(crew->relay, batch.events, batch.count);
    bool wanted = false;
    for (size_t i = 0; i < analysis->runner_count; i++) {
        struct runner *runner = &analysis->runners[i];
        if (!runner->is_apart && !is_satisfied(runner)) {
            struct call call = runner_enter(analysis, runner);
            feed(runner, batch.events, batch.count);
            runner_leave(analysis, call);
        }
        wanted |= !is_satisfied(runner);
    }
    return wanted;
}
