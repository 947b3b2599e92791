#include "analyzer/explain/explain.h"

#include "analyzer/detect/algorithms.h"
#include "analyzer/explain/ids.h"
#include "analyzer/explain/lock_orders.h"
#include "analyzer/explain/lock_report.h"
#include "analyzer/explain/sentences.h"
#include "analyzer/explain/summary.h"
#include "analyzer/explain/witness.h"
#include "support/hash.h"

#include <string.h>

static bool is_in_library(const struct program *program, uint32_t site) {
    return site == 0 || program_is_library_alone(program, site);
}

/* An access that none of the user's code called is put where its thread was started, or else where
 * its block was allocated. 0 if there is no such place either. */
static uint32_t site_to_list(const struct evidence *evidence, size_t index) {
    const struct program *program = evidence->describer->program;
    const struct instance *instance = evidence->instance;
    const struct side *side = &instance->sides[index];
    if (instance_shape(instance) != SHAPE_CONFLICT || side->site == 0 ||
        !is_in_library(program, side->site) || is_in_library(program, instance->sides[!index].site))
        return side->site;
    uint32_t started = program->threads.items[side->event.thread].created_site;
    if (!is_in_library(program, started))
        return started;
    const struct event *block = &evidence->details->memory.block;
    return block->number != 0 && !is_in_library(program, block->site) ? block->site : 0;
}

static const struct memory *describe_subject(const struct evidence *evidence) {
    struct event uses[2];
    size_t count = 0;
    for (; count < COUNT_OF(uses) && count < evidence->instance->side_count; count++)
        uses[count] = evidence->details->sides[count].at.event;
    return describe_memory(evidence->describer, &evidence->details->memory, uses, count);
}

/* A lock keeps the first name that it gets, and only here is its block known. */
static void name_locks(struct describer *describer, struct analysis *analysis,
                       const struct details *details) {
    list_each (finding, &analysis_findings(analysis)->all)
        list_each (instance, &finding->instances)
            for (size_t i = 0; i < instance->side_count; i++)
                name_lock(describer, side_lock(&instance->sides[i]),
                          &details_of(details, instance)->sides[i].lock);
}

static struct account *give_account(const struct evidence *evidence) {
    const struct instance *instance = evidence->instance;
    struct describer *describer = evidence->describer;
    struct account account = {0};
    if (instance->address != 0 && finding_kinds[instance->kind].about == ON_MEMORY)
        account.memory = describe_subject(evidence);
    put_into_words(evidence, &account);
    for (size_t i = 0; i < instance->side_count; i++) {
        list_add(describer->arena, &account.sides, describe_side(evidence, i));
        uint32_t site = site_to_list(evidence, i);
        if (instance->sides[i].role != SIDE_CONTEXT && (site != 0 || instance->sides[i].site == 0))
            list_add(describer->arena, &account.sites, describe_site(describer, site));
    }
    if (instance->confidence == PREDICTED)
        account.witness = describe_witness(evidence);
    return arena_new(describer->arena, account);
}

static void settle_caveats(struct instance *instance, bool may_follow) {
    if (instance->confidence != PREDICTED)
        instance->flags &= ~(unsigned)INSTANCE_ASSUMPTIONS;
    if (may_follow && instance->kind == FINDING_DATA_RACE && instance->confidence == OBSERVED)
        instance->flags |= INSTANCE_MAY_FOLLOW;
}

/* Findings of different traces have one identity if their files only have the same name. */
static void tell_files_apart(struct instance *instance) {
    uint64_t files = 0;
    list_each (site, &instance->account->sites)
        files |= hash_string(or_empty(site->relative_file));
    instance->subject += hash_number(files);
}

static void add_findings(struct describer *describer, struct analysis *analysis,
                         const struct details *details, const char *path) {
    struct report *report = describer->report;
    struct findings *findings = analysis_findings(analysis);
    bool knows_independence = analysis_has_trait(analysis, JUDGES_INDEPENDENCE);
    hash_findings(findings);
    list_each (finding, &findings->all) {
        const struct finding_record *record =
            &findings->records.items[list_index(finding, &findings->all)];
        for (unsigned i = 0; i < algorithm_count; i++)
            if (record->counts[i] > 0)
                list_add(&report->arena, &finding->algorithms, algorithms[i].engine->name);
        list_add(&report->arena, &finding->traces, report->traces.items[0]->path);
        list_each (instance, &finding->instances) {
            instance->trace = path;
            settle_caveats(instance, knows_independence && !record->is_independent);
            instance->account = give_account(
                &(struct evidence){describer, instance, details_of(details, instance)});
            tell_files_apart(instance);
        }
        list_add(&report->arena, &report->findings, finding);
    }
    arena_adopt(&report->arena, &findings->arena);
    findings_assign_ids(&report->arena, &report->findings);
    findings_sort(&report->findings);
}

static void add_comparison(struct report *report, const struct analysis *analysis) {
    struct arena *arena = &report->arena;
    for (uint32_t i = 0; i < algorithm_count; i++) {
        if (!(analysis_algorithms(analysis) >> i & 1))
            continue;
        struct algorithm_result result = analysis_result(analysis, i);
        struct comparison_row row = {.name = algorithms[i].engine->name,
                                     .racy_events = result.racy_events,
                                     .seconds = result.seconds,
                                     .peak_bytes = result.peak_bytes};
        for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
            if (algorithm_looks_for(i, kind))
                list_add(arena, &row.looks_for, finding_kinds[kind].name);
        list_each (finding, &report->findings)
            row.findings += strings_contain(&finding->algorithms, row.name);
        list_add(arena, &report->comparison, arena_new(arena, row));
    }
}

struct report *explain(struct analysis *analysis, const struct trace_reader *reader,
                       const char *path, unsigned extras, struct error *error) {
    /* The first shard has all that is known of the locks. */
    if (analysis_options(analysis)->shard != 0)
        extras &= WITH_COMPARISON;
    if (extras & WITH_LOCK_USAGE)
        lock_usage_require(analysis);
    if (extras & WITH_LOCK_ORDERS)
        lock_orders_require(analysis);
    if (!analysis_run(analysis, error))
        return NULL;
    const struct details *details =
        analysis_findings(analysis)->all.count > 0 ? details_require(analysis) : NULL;
    if (!analysis_conclude(analysis, error))
        return NULL;

    struct report *report = report_new();
    struct describer describer = describer_for(analysis_program(analysis), report);
    name_locks(&describer, analysis, details);
    struct trace_summary *trace = summarize(&describer, analysis, reader, path);
    if (extras & WITH_LOCK_USAGE)
        trace->lock_usage = describe_lock_usage(&describer, analysis);
    if (extras & WITH_LOCK_ORDERS)
        trace->lock_orders = describe_lock_orders(&describer, analysis);
    add_findings(&describer, analysis, details,
                 arena_copy(&report->arena, path, strlen(path) + 1, 1));
    if (extras & WITH_COMPARISON)
        add_comparison(report, analysis);
    describer_free(&describer);
    return report;
}
