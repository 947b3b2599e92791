#include "analyzer/engine/analysis.h"

#include "analyzer/engine/coverage.h"
#include "analyzer/engine/delivery.h"
#include "analyzer/engine/planner.h"
#include "analyzer/replay/clock.h"
#include "support/text.h"

#include <assert.h>
#include <string.h>

static void finish_program(void *state) {
    struct analysis *analysis = state;
    program_complete(analysis->program);
    describe_coverage(analysis, analysis->reader, analysis_has_trait(analysis, FINDS_RACES));
}

/* Replay fills in the program; this only keeps the first pass going to its end. */
const struct engine program_engine = {
    .name = "program", .events = WANT_SYNC, .finish = finish_program};

struct analysis *analysis_new_empty(struct trace_reader *reader,
                                    const struct analysis_options *options) {
    struct analysis *analysis = allocate(1, sizeof *analysis);
    analysis->reader = reader;
    analysis->options = *options;
    analysis->program = allocate(1, sizeof *analysis->program);
    program_init(analysis->program, trace_reader_symbols(reader), trace_reader_properties(reader));
    analysis->findings = allocate(1, sizeof *analysis->findings);
    analysis->findings->program = analysis->program;
    planner_add(analysis, &program_engine, NONE);
    return analysis;
}

struct analysis *analysis_new(struct trace_reader *reader, const struct analysis_options *options,
                              const struct catalog *catalog) {
    struct analysis *analysis = analysis_new_empty(reader, options);
    analysis->catalog = catalog;
    for (uint32_t i = 0; i < catalog->algorithm_count; i++) {
        const struct algorithm *algorithm = &catalog->algorithms[i];
        if (!(options->algorithms != 0 ? options->algorithms >> i & 1
                                       : algorithm->traits & IN_DEFAULT))
            continue;
        analysis->chosen |= UINT32_C(1) << i;
        if (options->shard == 0 || (algorithm->traits & SPLIT_BY_VARIABLE))
            planner_add(analysis, algorithm->engine, i)->algorithm = i;
    }
    return analysis;
}

void *analysis_require(struct analysis *analysis, const struct engine *engine) {
    struct runner *runner = planner_add(analysis, engine, NONE);
    planner_try_to_start(analysis, runner);
    return runner->state;
}

bool analysis_run(struct analysis *analysis, struct error *error) {
    for (unsigned events; (events = planner_next_pass(analysis)) != 0;)
        if (!deliver_pass(analysis, events, error))
            return false;
    return true;
}

bool analysis_conclude(struct analysis *analysis, struct error *error) {
    list_each (finding, &analysis->findings->all)
        list_each (instance, &finding->instances)
            if (instance->confidence == PREDICTED)
                planner_add(analysis, analysis->catalog->checker, NONE);
    bool ran = analysis_run(analysis, error);
    list_each (finding, &analysis->findings->all)
        finding_rank(finding);
    return ran;
}

char *analysis_describe_passes(const struct analysis *analysis) {
    struct text text = {0};
    for (unsigned pass = 1; pass <= analysis->passes; pass++) {
        const char *separator = ": ";
        text_printf(&text, "pass %u", pass);
        vector_each (runner, &analysis->started) {
            if ((*runner)->pass != pass)
                continue;
            text_printf(&text, "%s%s", separator, (*runner)->engine->name);
            separator = ", ";
        }
        text_printf(&text, "\n");
    }
    return text.items;
}

bool analysis_includes(const struct analysis *analysis, const struct engine *engine) {
    return runner_of(analysis, engine) != NULL;
}

void *analysis_state(const struct analysis *analysis, const struct engine *engine) {
    const struct runner *runner = runner_of(analysis, engine);
    assert(runner == NULL || runner->stage == IS_DONE);
    return runner != NULL ? runner->state : NULL;
}

void analysis_set_marks(struct analysis *analysis, const struct marks *marks) {
    analysis->marks = marks;
}

const struct marks *analysis_marks(const struct analysis *analysis) {
    return analysis->marks;
}

bool analysis_has_candidates(const struct analysis *analysis) {
    return analysis->marks == NULL || analysis->marks->has_candidates;
}

static void free_sentences(struct sentences *sentences) {
    vector_each (sentence, sentences)
        deallocate(*sentence);
    vector_free(sentences);
}

void analysis_free(struct analysis *analysis) {
    if (analysis == NULL)
        return;
    for (size_t i = analysis->started.count; i-- > 0;) {
        const struct runner *runner = analysis->started.items[i];
        if (runner->engine->destroy != NULL)
            runner->engine->destroy(runner->state);
    }
    vector_free(&analysis->started);
    clock_release_spares();
    findings_free(analysis->findings);
    program_free(analysis->program);
    deallocate(analysis->findings);
    deallocate(analysis->program);
    free_sentences(&analysis->gaps);
    free_sentences(&analysis->limits);
    deallocate(analysis);
}

const struct analysis_options *analysis_options(const struct analysis *analysis) {
    return &analysis->options;
}

struct program *analysis_program(const struct analysis *analysis) {
    return analysis->program;
}

struct findings *analysis_findings(const struct analysis *analysis) {
    return analysis->findings;
}

const struct misuse *analysis_misuse(const struct analysis *analysis, const struct event *event) {
    return replay_misuse(analysis->replay, event);
}

bool analysis_batch_has_trouble(const struct analysis *analysis) {
    return replay_has_trouble(analysis->replay);
}

bool analysis_checks(const struct analysis *analysis, uint64_t address) {
    return shard_of(address, analysis->options.shard_count) == analysis->options.shard &&
           !program_is_benign(analysis->program, address);
}

void analysis_report(struct analysis *analysis, const struct instance *instance) {
    assert(analysis->current->algorithm != NONE);
    bool is_on_variable =
        instance_shape(instance) == SHAPE_CONFLICT ||
        (instance_shape(instance) == SHAPE_SEQUENCE && instance->sides[1].role == SIDE_ACCESS);
    if (is_on_variable ? analysis_checks(analysis, instance->address)
                       : analysis->options.shard == 0)
        findings_add(analysis->findings, instance, analysis->current->algorithm);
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

bool analysis_has_trait(const struct analysis *analysis, unsigned trait) {
    for (uint32_t rest = analysis->chosen; rest != 0; rest &= rest - 1)
        if (analysis->catalog->algorithms[__builtin_ctz(rest)].traits & trait)
            return true;
    return false;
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
        if (runner->prerequisites >> service & 1)
            add_costs(analysis, service, counted, result);
}

struct algorithm_result analysis_result(const struct analysis *analysis, uint32_t algorithm) {
    const struct runner *runner =
        runner_of(analysis, analysis->catalog->algorithms[algorithm].engine);
    struct algorithm_result result = {0};
    uint64_t counted = 0;
    if (runner != NULL) {
        result.racy_events = runner->racy_events;
        add_costs(analysis, (size_t)(runner - analysis->runners), &counted, &result);
    }
    return result;
}
