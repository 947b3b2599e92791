#include "analyzer/engine/delivery.h"

#include "analyzer/engine/relay.h"
#include "analyzer/replay/clock.h"

enum { BATCHES_PER_PROGRESS = 256 };

typedef VECTOR(struct runner *) runner_list;

/* One more thread, and the runners that share it. */
struct worker {
    const struct analysis *analysis;
    struct relay *relay;
    runner_list runners;
};

struct pass {
    runner_list runners;
    VECTOR(struct worker) workers;
};

static bool is_satisfied(const struct runner *runner) {
    return atomic_load_explicit(&runner->satisfied, memory_order_relaxed);
}

static void feed(struct runner *runner, const struct event *events, size_t count) {
    if (!is_satisfied(runner) && runner->engine->consume != NULL &&
        !runner->engine->consume(runner->state, events, count))
        atomic_store_explicit(&runner->satisfied, true, memory_order_relaxed);
}

static void feed_worker(void *context, const struct event *events, size_t count) {
    const struct worker *worker = context;
    vector_each (runner, &worker->runners) {
        double began = runner_clock(worker->analysis);
        struct memory_account *outer = memory_charge_to(&(*runner)->memory);
        feed(*runner, events, count);
        memory_charge_to(outer);
        (*runner)->seconds += runner_clock(worker->analysis) - began;
    }
}

static struct pass begin_pass(struct analysis *analysis) {
    clock_release_spares();
    struct pass pass = {0};
    enum independence needed = analysis->passes > 1 ? RUNS_APART_AFTER_FIRST_PASS : RUNS_APART;
    size_t dealt = 0, jobs = analysis->options.jobs;
    vector_each (runner, &analysis->started) {
        if ((*runner)->pass != analysis->passes)
            continue;
        vector_push(&pass.runners, *runner);
        if (jobs > 1 && (*runner)->engine->independence >= needed) {
            struct worker *worker = vector_slot(&pass.workers, dealt++ % (jobs - 1));
            vector_push(&worker->runners, *runner);
        }
    }
    vector_each (worker, &pass.workers) {
        worker->analysis = analysis;
        worker->relay = relay_start(feed_worker, worker);
        vector_each (runner, &worker->runners)
            (*runner)->is_apart = true;
    }
    return pass;
}

static void end_pass(struct pass *pass) {
    vector_each (worker, &pass->workers) {
        relay_finish(worker->relay);
        vector_free(&worker->runners);
    }
    vector_free(&pass->workers);
    vector_free(&pass->runners);
}

/* Returns whether any engine wants more. */
static bool deliver(struct analysis *analysis, const struct pass *pass, struct event_batch batch) {
    vector_each (worker, &pass->workers)
        relay_send(worker->relay, batch.events, batch.count);
    bool wanted = false;
    vector_each (runner, &pass->runners) {
        if (!(*runner)->is_apart && !is_satisfied(*runner)) {
            struct call call = runner_enter(analysis, *runner);
            feed(*runner, batch.events, batch.count);
            runner_leave(analysis, call);
        }
        wanted |= !is_satisfied(*runner);
    }
    return wanted;
}

static bool deliver_all(struct analysis *analysis, const struct pass *pass, struct error *error) {
    const struct analysis_options *options = &analysis->options;
    for (unsigned batches = 0;; batches++) {
        struct event_batch batch;
        if (!replay_next(analysis->replay, &batch, error))
            return false;
        if (batch.count == 0 || !deliver(analysis, pass, batch))
            return true;
        if (options->on_progress != NULL && batches % BATCHES_PER_PROGRESS == 0 &&
            !trace_reader_is_following(analysis->reader))
            options->on_progress(options->progress_context, analysis->passes,
                                 trace_reader_progress(analysis->reader));
    }
}

bool deliver_pass(struct analysis *analysis, unsigned events, struct error *error) {
    struct replay_plan plan = {.wants = events,
                               .first = analysis->passes++ == 0,
                               .variables = {.marks = analysis->marks,
                                             .shared = events & WANT_SHARED,
                                             .all_shards = events & WANT_ALL_SHARDS,
                                             .shard = analysis->options.shard,
                                             .shard_count = analysis->options.shard_count}};
    if (!plan.first)
        trace_reader_rewind(analysis->reader);
    bool was_whole = !plan.first && trace_reader_damage(analysis->reader) == NULL;
    analysis->replay = replay_new(analysis->reader, analysis->program, &plan);
    struct pass pass = begin_pass(analysis);
    bool replayed = deliver_all(analysis, &pass, error);
    end_pass(&pass);
    replay_free(analysis->replay);
    analysis->replay = NULL;
    if (replayed && was_whole && trace_reader_damage(analysis->reader) != NULL)
        return error_set(error, "%s; it has changed since its first pass",
                         trace_reader_damage(analysis->reader));
    return replayed;
}
