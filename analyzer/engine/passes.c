/* Replays the trace until no engine wants another pass. */
#include "analyzer/check/checker.h"
#include "analyzer/engine/coverage.h"
#include "analyzer/engine/runners.h"
#include "analyzer/witness/provenance.h"

#include <assert.h>

enum { BATCHES_PER_PROGRESS = 256 };
enum { WANT_VARIABLES = WANT_SHARED | WANT_CANDIDATES };

static void finish_runner(struct analysis *analysis, struct runner *runner) {
    struct call call = runner_enter(analysis, runner);
    runner->wants = runner->engine->finish ? runner->engine->finish(runner->state) : WANT_NO_MORE;
    runner_leave(analysis, call);
}

/* Variables need the screen's marks, except that a named trace has them already. */
static bool awaits_screen(struct analysis *analysis, struct runner *runner) {
    bool named = analysis->program.properties & TRACE_NAMED;
    if (!(runner->wants & WANT_VARIABLES) || (named && !analysis_runs(analysis, &screen_engine)))
        return false;
    struct call call = runner_enter(analysis, runner);
    analysis_require(analysis, &screen_engine);
    runner_leave(analysis, call);
    return analysis_marks(analysis) == NULL;
}

static bool wants_what_is_not_there(const struct analysis *analysis, unsigned wants) {
    const struct marks *marks = analysis_marks(analysis);
    if (marks == NULL || !(wants & WANT_VARIABLES) ||
        (wants & (WANT_SYNC | WANT_RANGES | WANT_LINKING_RANGES | WANT_BLOCKS)))
        return false;
    return !(wants & WANT_SHARED ? marks->has_shared : marks->has_candidates);
}

/* Lets every engine get as far as it can without a pass. */
static void settle(struct analysis *analysis) {
    for (bool changed = true; changed;) {
        size_t count = analysis->runner_count;
        changed = false;
        for (size_t i = 0; i < count; i++) {
            struct runner *runner = &analysis->runners[i];
            unsigned wants = runner->wants;
            if (wants == WANT_TO_WAIT || wants_what_is_not_there(analysis, wants))
                finish_runner(analysis, runner);
            changed |= runner->wants != wants || analysis->runner_count != count;
        }
    }
}

/* Picks the engines for the next pass, and returns all that they want. */
static unsigned choose_runners(struct analysis *analysis) {
    unsigned wants = 0;
    for (size_t i = 0; i < analysis->runner_count; i++) {
        struct runner *runner = &analysis->runners[i];
        runner->in_pass = runner->wants != WANT_NO_MORE && runner->wants != WANT_TO_WAIT &&
                          !awaits_screen(analysis, runner);
        runner->satisfied = !runner->in_pass;
        wants |= runner->in_pass ? runner->wants : 0;
    }
    return wants;
}

static bool replay_all(struct analysis *analysis, struct error *error) {
    const struct analysis_options *options = &analysis->options;
    for (unsigned batches = 0;; batches++) {
        struct event_batch batch;
        if (!replay_next(analysis->replay, &batch, error))
            return false;
        if (batch.count == 0 || (!deliver(analysis, batch) && analysis->passes > 1))
            return true;
        if (options->on_progress != NULL && batches % BATCHES_PER_PROGRESS == 0)
            options->on_progress(options->progress_context, analysis->passes,
                                 trace_reader_progress(analysis->reader));
    }
}

static bool run_pass(struct analysis *analysis, unsigned wants, struct error *error) {
    struct replay_plan plan = {.wants = wants,
                               .first = analysis->passes++ == 0,
                               .variables = {.marks = analysis_marks(analysis),
                                             .shared = wants & WANT_SHARED,
                                             .all_shards = wants & WANT_ALL_SHARDS,
                                             .shard = analysis->options.shard,
                                             .shard_count = analysis->options.shard_count}};
    if (!plan.first)
        trace_reader_rewind(analysis->reader);
    analysis->replay = replay_new(analysis->reader, &analysis->program, &plan);
    delivery_start(analysis);
    bool replayed = replay_all(analysis, error);
    delivery_finish(analysis);
    replay_free(analysis->replay);
    analysis->replay = NULL;
    if (!replayed || !plan.first)
        return replayed;
    program_number_lines(&analysis->program);
    describe_coverage(analysis, analysis->reader, analysis->chosen & algorithms_with(FINDS_RACES));
    return true;
}

/* An engine that waited for ever would report nothing, and that would look clean. */
static void assert_all_done(const struct analysis *analysis) {
    for (size_t i = 0; i < analysis->runner_count; i++)
        assert(analysis->runners[i].wants == WANT_NO_MORE);
}

bool analysis_run(struct analysis *analysis, struct error *error) {
    for (;;) {
        settle(analysis);
        unsigned wants = choose_runners(analysis);
        if (wants == 0 && analysis->passes > 0) {
            assert_all_done(analysis);
            return true;
        }
        if (!run_pass(analysis, wants, error))
            return false;
        for (size_t i = 0; i < analysis->runner_count; i++)
            if (analysis->runners[i].in_pass)
                finish_runner(analysis, &analysis->runners[i]);
    }
}

bool analysis_conclude(struct analysis *analysis, struct error *error) {
    vector_each (finding, &analysis->findings.all) {
        if (finding->confidence != PREDICTED)
            continue;
        analysis_require(analysis, &checker_engine);
        analysis_require(analysis, &provenance_engine);
    }
    return analysis_run(analysis, error);
}
