#include "analyzer/analysis.h"

#include "analyzer/check/checker.h"
#include "analyzer/coverage.h"
#include "analyzer/relay.h"
#include "analyzer/replay/clock.h"
#include "analyzer/replay/replay.h"
#include "analyzer/screen/screen.h"
#include "support/text.h"

#include <assert.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

enum { RUNNER_LIMIT = 64, BATCHES_PER_PROGRESS = 256 };
enum { WANT_VARIABLES = WANT_SHARED | WANT_CANDIDATES };

/* An engine that has been started. */
struct runner {
    const struct engine *engine;
    void *state;
    unsigned wants;
    uint32_t algorithm; /* its index in the table; a service has that of its first user, or NONE */
    uint64_t services;  /* a bit for each runner that it required */
    bool in_pass, is_apart;
    atomic_bool satisfied;
    uint64_t racy_events;
    double seconds;
    struct memory_account memory;
};

/* The runners that share one more thread during a pass. */
struct crew {
    const struct analysis *analysis;
    struct relay *relay;
    VECTOR(struct runner *) runners;
};

struct sentences {
    char **items;
    size_t count, capacity;
};

struct analysis {
    struct trace_reader *reader;
    struct analysis_options options;
    struct program program;
    struct findings findings;
    uint32_t chosen;

    struct runner runners[RUNNER_LIMIT];
    size_t runner_count;
    struct runner *current;
    struct replay *replay; /* during a pass */
    VECTOR(struct crew) crews;
    unsigned passes;

    struct sentences gaps, limits;
};

/* Brackets a call of an engine, so that what it reports and costs is its own. */
struct call {
    struct runner *caller;
    struct memory_account *account;
    double began;
};

static double now(const struct analysis *analysis) {
    struct timespec time = {0};
    if (analysis->options.exhaustive) /* only a comparison shows times */
        clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static struct call enter(struct analysis *analysis, struct runner *runner) {
    struct call call = {analysis->current, memory_charge_to(&runner->memory), now(analysis)};
    analysis->current = runner;
    return call;
}

static void leave(struct analysis *analysis, struct call call) {
    analysis->current->seconds += now(analysis) - call.began;
    analysis->current = call.caller;
    memory_charge_to(call.account);
}

static struct runner *find_runner(const struct analysis *analysis, const struct engine *engine) {
    for (size_t i = 0; i < analysis->runner_count; i++)
        if (analysis->runners[i].engine == engine)
            return (struct runner *)&analysis->runners[i];
    return NULL;
}

static struct runner *add_runner(struct analysis *analysis, const struct engine *engine,
                                 uint32_t algorithm) {
    assert(analysis->runner_count < RUNNER_LIMIT);
    struct runner *runner = &analysis->runners[analysis->runner_count++];
    *runner = (struct runner){.engine = engine, .wants = engine->wants, .algorithm = algorithm};
    return runner;
}

static void start_runner(struct analysis *analysis, struct runner *runner) {
    if (runner->state != NULL)
        return;
    struct call call = enter(analysis, runner);
    runner->state = runner->engine->start(analysis);
    leave(analysis, call);
}

void *analysis_require(struct analysis *analysis, const struct engine *service) {
    struct runner *user = analysis->current, *runner = find_runner(analysis, service);
    if (runner == NULL)
        runner = add_runner(analysis, service, user != NULL ? user->algorithm : NONE);
    if (user != NULL)
        user->services |= UINT64_C(1) << (runner - analysis->runners);
    start_runner(analysis, runner);
    return runner->state;
}

bool analysis_runs(const struct analysis *analysis, const struct engine *engine) {
    return find_runner(analysis, engine) != NULL;
}

bool analysis_is_done(const struct analysis *analysis, const struct engine *engine) {
    const struct runner *runner = find_runner(analysis, engine);
    return runner != NULL && runner->wants == WANT_NO_MORE;
}

static const struct marks *marks_of(const struct analysis *analysis) {
    if (!analysis_is_done(analysis, &screen_engine))
        return NULL;
    return screen_marks(find_runner(analysis, &screen_engine)->state);
}

bool analysis_has_candidates(const struct analysis *analysis) {
    return marks_of(analysis) == NULL || marks_of(analysis)->has_candidates;
}

struct analysis *analysis_new_empty(struct trace_reader *reader,
                                    const struct analysis_options *options) {
    struct analysis *analysis = allocate(1, sizeof *analysis);
    analysis->reader = reader;
    analysis->options = *options;
    program_init(&analysis->program, trace_reader_symbols(reader), trace_reader_properties(reader));
    analysis->findings.program = &analysis->program;
    return analysis;
}

struct analysis *analysis_new(struct trace_reader *reader, const struct analysis_options *options) {
    struct analysis *analysis = analysis_new_empty(reader, options);
    analysis->chosen = options->algorithms != 0 ? options->algorithms : algorithms_with(IN_DEFAULT);
    for (uint32_t i = 0; i < algorithm_count; i++)
        if ((analysis->chosen >> i & 1) &&
            (options->shard == 0 || (algorithms[i].traits & FINDS_RACES)))
            add_runner(analysis, algorithms[i].engine, i);
    for (size_t i = 0; i < analysis->runner_count; i++)
        start_runner(analysis, &analysis->runners[i]);
    return analysis;
}

static void destroy_runner(struct analysis *analysis, size_t index, uint64_t *destroyed) {
    if (*destroyed >> index & 1)
        return;
    *destroyed |= UINT64_C(1) << index;
    for (size_t user = 0; user < analysis->runner_count; user++)
        if (analysis->runners[user].services >> index & 1)
            destroy_runner(analysis, user, destroyed);
    analysis->runners[index].engine->destroy(analysis->runners[index].state);
}

static void free_sentences(struct sentences *sentences) {
    vector_each (sentence, sentences)
        deallocate(*sentence);
    vector_free(sentences);
}

void analysis_free(struct analysis *analysis) {
    if (analysis == NULL)
        return;
    uint64_t destroyed = 0;
    for (size_t i = 0; i < analysis->runner_count; i++)
        destroy_runner(analysis, i, &destroyed);
    clock_release_spares();
    findings_free(&analysis->findings);
    program_free(&analysis->program);
    free_sentences(&analysis->gaps);
    free_sentences(&analysis->limits);
    deallocate(analysis);
}

static void finish_runner(struct analysis *analysis, struct runner *runner) {
    struct call call = enter(analysis, runner);
    runner->wants = runner->engine->finish ? runner->engine->finish(runner->state) : WANT_NO_MORE;
    leave(analysis, call);
}

/* Variables need the screen's marks, except that a named trace has them already. */
static bool awaits_screen(struct analysis *analysis, struct runner *runner) {
    bool named = analysis->program.properties & TRACE_NAMED;
    if (!(runner->wants & WANT_VARIABLES) || (named && !analysis_runs(analysis, &screen_engine)))
        return false;
    struct call call = enter(analysis, runner);
    analysis_require(analysis, &screen_engine);
    leave(analysis, call);
    return marks_of(analysis) == NULL;
}

static bool wants_what_is_not_there(const struct analysis *analysis, unsigned wants) {
    const struct marks *marks = marks_of(analysis);
    if (marks == NULL || !(wants & WANT_VARIABLES) ||
        (wants & (WANT_SYNC | WANT_RANGES | WANT_BLOCKS)))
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
        double began = now(crew->analysis);
        memory_charge_to(&(*runner)->memory);
        feed(*runner, events, count);
        (*runner)->seconds += now(crew->analysis) - began;
    }
}

static bool can_run_apart(const struct analysis *analysis, const struct runner *runner) {
    enum independence needed = analysis->passes > 1 ? RUNS_APART_AFTER_FIRST_PASS : RUNS_APART;
    return runner->in_pass && runner->engine->independence >= needed;
}

static void start_crews(struct analysis *analysis) {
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

static void finish_crews(struct analysis *analysis) {
    vector_each (crew, &analysis->crews) {
        if (crew->relay != NULL)
            relay_finish(crew->relay);
        vector_each (runner, &crew->runners)
            (*runner)->is_apart = false;
        vector_free(&crew->runners);
    }
    vector_free(&analysis->crews);
}

/* Whether any engine wants more. */
static bool deliver(struct analysis *analysis, struct event_batch batch) {
    vector_each (crew, &analysis->crews)
        if (crew->relay != NULL)
            relay_send(crew->relay, batch.events, batch.count);
    bool wanted = false;
    for (size_t i = 0; i < analysis->runner_count; i++) {
        struct runner *runner = &analysis->runners[i];
        if (!runner->is_apart && !is_satisfied(runner)) {
            struct call call = enter(analysis, runner);
            feed(runner, batch.events, batch.count);
            leave(analysis, call);
        }
        wanted |= !is_satisfied(runner);
    }
    return wanted;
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
                               .variables = {.marks = marks_of(analysis),
                                             .shared = wants & WANT_SHARED,
                                             .all_shards = wants & WANT_ALL_SHARDS,
                                             .shard = analysis->options.shard,
                                             .shard_count = analysis->options.shard_count}};
    if (!plan.first && !trace_reader_rewind(analysis->reader, error))
        return false;
    analysis->replay = replay_new(analysis->reader, &analysis->program, &plan);
    start_crews(analysis);
    bool replayed = replay_all(analysis, error);
    finish_crews(analysis);
    replay_free(analysis->replay);
    analysis->replay = NULL;
    if (!replayed || !plan.first)
        return replayed;
    program_number_lines(&analysis->program);
    describe_coverage(analysis, analysis->reader, analysis->chosen & algorithms_with(FINDS_RACES));
    return true;
}

bool analysis_run(struct analysis *analysis, struct error *error) {
    for (;;) {
        settle(analysis);
        unsigned wants = choose_runners(analysis);
        if (wants == 0 && analysis->passes > 0)
            return true;
        if (!run_pass(analysis, wants, error))
            return false;
        for (size_t i = 0; i < analysis->runner_count; i++)
            if (analysis->runners[i].in_pass)
                finish_runner(analysis, &analysis->runners[i]);
    }
}

bool analysis_conclude(struct analysis *analysis, struct error *error) {
    vector_each (finding, &analysis->findings.all)
        if (finding->confidence == PREDICTED)
            analysis_require(analysis, &checker_engine);
    return analysis_run(analysis, error);
}

const struct analysis_options *analysis_options(const struct analysis *analysis) {
    return &analysis->options;
}

struct program *analysis_program(struct analysis *analysis) {
    return &analysis->program;
}

struct findings *analysis_findings(struct analysis *analysis) {
    return &analysis->findings;
}

const struct misuse *analysis_misuse(const struct analysis *analysis, const struct event *event) {
    return replay_misuse(analysis->replay, event);
}

bool analysis_checks(const struct analysis *analysis, uint64_t address) {
    return shard_of(address, analysis->options.shard_count) == analysis->options.shard &&
           !program_is_benign(&analysis->program, address);
}

void analysis_report(struct analysis *analysis, const struct finding *finding) {
    assert(analysis->current->algorithm != NONE);
    if (finding->kind == FINDING_DATA_RACE ? analysis_checks(analysis, finding->address)
                                           : analysis->options.shard == 0)
        findings_add(&analysis->findings, finding, analysis->current->algorithm);
}

void analysis_count_racy_events(struct analysis *analysis, uint64_t count) {
    analysis->current->racy_events += count;
}

static void add_sentence(struct sentences *sentences, const char *format, va_list arguments) {
    struct text text = {0};
    text_vprintf(&text, format, arguments);
    vector_each (sentence, sentences) {
        if (strcmp(*sentence, text.items) == 0) {
            text_free(&text);
            return;
        }
    }
    vector_push(sentences, text.items);
}

void analysis_limit(struct analysis *analysis, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_sentence(&analysis->limits, format, arguments);
    va_end(arguments);
}

void analysis_stopped_early(struct analysis *analysis, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_sentence(&analysis->gaps, format, arguments);
    va_end(arguments);
}

const char *analysis_gap(const struct analysis *analysis, size_t index) {
    return index < analysis->gaps.count ? analysis->gaps.items[index] : NULL;
}

const char *analysis_limit_at(const struct analysis *analysis, size_t index) {
    return index < analysis->limits.count ? analysis->limits.items[index] : NULL;
}

uint32_t analysis_algorithms(const struct analysis *analysis) {
    return analysis->chosen;
}

static void add_costs(const struct analysis *analysis, size_t index, uint64_t *counted,
                      struct algorithm_result *result) {
    const struct runner *runner = &analysis->runners[index];
    if (*counted >> index & 1)
        return;
    *counted |= UINT64_C(1) << index;
    result->seconds += runner->seconds;
    result->peak_bytes += (uint64_t)runner->memory.peak;
    for (size_t service = 0; service < analysis->runner_count; service++)
        if (runner->services >> service & 1)
            add_costs(analysis, service, counted, result);
}

struct algorithm_result analysis_result(const struct analysis *analysis, uint32_t algorithm) {
    const struct runner *runner = find_runner(analysis, algorithms[algorithm].engine);
    struct algorithm_result result = {0};
    uint64_t counted = 0;
    if (runner != NULL) {
        result.racy_events = runner->racy_events;
        add_costs(analysis, (size_t)(runner - analysis->runners), &counted, &result);
    }
    return result;
}
