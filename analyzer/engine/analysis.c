#include "analyzer/engine/analysis.h"

#include "analyzer/detect/screen/screen.h"
#include "analyzer/engine/runners.h"
#include "analyzer/replay/clock.h"
#include "support/stopwatch.h"
#include "support/text.h"

#include <assert.h>
#include <string.h>

double runner_clock(const struct analysis *analysis) {
    return analysis->options.exhaustive ? stopwatch_seconds()
                                        : 0; /* only a comparison shows times */
}

struct call runner_enter(struct analysis *analysis, struct runner *runner) {
    struct call call = {analysis->current, memory_charge_to(&runner->memory),
                        runner_clock(analysis)};
    analysis->current = runner;
    return call;
}

void runner_leave(struct analysis *analysis, struct call call) {
    analysis->current->seconds += runner_clock(analysis) - call.began;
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
    struct call call = runner_enter(analysis, runner);
    runner->state = runner->engine->start(analysis);
    runner_leave(analysis, call);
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

const struct marks *analysis_marks(const struct analysis *analysis) {
    if (!analysis_is_done(analysis, &screen_engine))
        return NULL;
    return screen_marks(find_runner(analysis, &screen_engine)->state);
}

bool analysis_has_candidates(const struct analysis *analysis) {
    return analysis_marks(analysis) == NULL || analysis_marks(analysis)->has_candidates;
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

bool analysis_batch_has_trouble(const struct analysis *analysis) {
    return replay_has_trouble(analysis->replay);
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
