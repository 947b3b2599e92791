#include "analyzer/engine/planner.h"

#include "analyzer/engine/excerpt.h"

#include <assert.h>

enum { WANT_VARIABLES = WANT_SHARED | WANT_CANDIDATES };

static void add_prerequisite(struct analysis *analysis, struct runner *user,
                             const struct engine *engine) {
    user->prerequisites |= UINT64_C(1)
                           << (planner_add(analysis, engine, user->algorithm) - analysis->runners);
}

struct runner *planner_add(struct analysis *analysis, const struct engine *engine,
                           uint32_t algorithm) {
    struct runner *runner = runner_of(analysis, engine);
    if (runner != NULL)
        return runner;
    assert(analysis->runner_count < RUNNER_LIMIT);
    runner = &analysis->runners[analysis->runner_count++];
    *runner = (struct runner){.engine = engine, .algorithm = algorithm};
    for (size_t i = 0; i < PREREQUISITE_LIMIT; i++)
        if (engine->after[i].engine != NULL && engine->after[i].only_if == NULL)
            add_prerequisite(analysis, runner, engine->after[i].engine);
    return runner;
}

/* A named trace has variables without the screen, but there are fewer if it runs anyway. */
static bool needs_screen(const struct analysis *analysis, const struct engine *engine) {
    return (engine->events & WANT_VARIABLES) &&
           (!(analysis->program->properties & TRACE_NAMED) ||
            runner_of(analysis, analysis->catalog->screen) != NULL);
}

static void add_conditional_prerequisites(struct analysis *analysis, struct runner *runner) {
    const struct prerequisite *after = runner->engine->after;
    for (size_t i = 0; i < PREREQUISITE_LIMIT; i++)
        if (after[i].only_if != NULL && after[i].only_if(analysis))
            add_prerequisite(analysis, runner, after[i].engine);
    if (!needs_screen(analysis, runner->engine))
        return;
    add_prerequisite(analysis, runner, analysis->catalog->screen);
    if (runner->engine->events & EXCERPT_WILL_DO)
        add_prerequisite(analysis, runner, &excerpt_engine);
}

static bool is_ready(const struct analysis *analysis, const struct runner *runner) {
    for (size_t i = 0; i < analysis->runner_count; i++)
        if ((runner->prerequisites >> i & 1) && analysis->runners[i].stage != IS_DONE)
            return false;
    return true;
}

static bool would_get_nothing(const struct marks *marks, unsigned events) {
    if (marks == NULL || (events & (WANT_SYNC | WANT_RANGES | WANT_LINKING_RANGES | WANT_BLOCKS)))
        return false;
    return !(events & WANT_SHARED ? marks->has_shared : marks->has_candidates);
}

static void start(struct analysis *analysis, struct runner *runner) {
    const struct engine *engine = runner->engine;
    vector_push(&analysis->started, runner);
    struct call call = runner_enter(analysis, runner);
    runner->state = engine->start != NULL ? engine->start(analysis) : analysis;
    runner->events =
        engine->narrow_events != NULL ? engine->narrow_events(runner->state) : engine->events;
    const struct excerpt *excerpt = runner->events & EXCERPT_WILL_DO ? excerpt_of(analysis) : NULL;
    if (excerpt != NULL)
        engine->consume(runner->state, excerpt->events.items, excerpt->events.count);
    runner_leave(analysis, call);
    if (excerpt != NULL || would_get_nothing(analysis->marks, runner->events))
        runner->events = 0;
    runner->stage = AWAITS_PASS;
}

void planner_try_to_start(struct analysis *analysis, struct runner *runner) {
    if (runner->stage == AWAITS_PREREQUISITES && is_ready(analysis, runner)) {
        add_conditional_prerequisites(analysis, runner);
        runner->stage = AWAITS_CONDITIONAL_PREREQUISITES;
    }
    if (runner->stage == AWAITS_CONDITIONAL_PREREQUISITES && is_ready(analysis, runner))
        start(analysis, runner);
}

static void finish(struct analysis *analysis, struct runner *runner) {
    struct call call = runner_enter(analysis, runner);
    if (runner->engine->finish != NULL)
        runner->engine->finish(runner->state);
    runner_leave(analysis, call);
    runner->stage = IS_DONE;
}

/* Finishes the first engine that can do without a pass. Returns false if there is none. */
static bool finish_one_without_pass(struct analysis *analysis) {
    for (size_t i = 0; i < analysis->runner_count; i++) {
        struct runner *runner = &analysis->runners[i];
        planner_try_to_start(analysis, runner);
        if (runner->stage == AWAITS_PASS && runner->events == 0) {
            finish(analysis, runner);
            return true;
        }
    }
    return false;
}

unsigned planner_next_pass(struct analysis *analysis) {
    vector_each (runner, &analysis->started)
        if ((*runner)->stage == AWAITS_PASS && (*runner)->pass != 0)
            finish(analysis, *runner);
    while (finish_one_without_pass(analysis))
        continue;
    unsigned events = 0;
    vector_each (runner, &analysis->started) {
        if ((*runner)->stage != AWAITS_PASS)
            continue;
        (*runner)->pass = analysis->passes + 1;
        events |= (*runner)->events;
    }
    /* Engines that wait for each other would report nothing, and that would look clean. */
    assert(events != 0 || analysis->started.count == analysis->runner_count);
    return events;
}
