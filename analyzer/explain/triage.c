#include "analyzer/explain/triage.h"

#include "analyzer/detect/algorithms.h"
#include "analyzer/explain/explain.h"
#include "analyzer/explain/ids.h"
#include "analyzer/explain/sorting.h"
#include "analyzer/explain/witness.h"
#include "support/hash.h"

#include <inttypes.h>
#include <sys/wait.h>

static json_t *algorithm_names(uint32_t set) {
    json_t *names = json_array();
    for (unsigned i = 0; i < algorithm_count; i++)
        if (set >> i & 1)
            json_array_append_new(names, json_string_nocheck(algorithms[i].engine->name));
    return names;
}

/* Only shb looks at every race with that question in mind. */
static bool judges_independence(const struct analysis *analysis) {
    uint32_t shb = algorithm_find("shb");
    return shb != NONE && analysis_algorithms(analysis) >> shb & 1;
}

static void add_caveats(json_t *object, const struct finding *finding, bool independence_known) {
    if (finding->flags & FINDING_ASSUMES_NO_UNSEEN_ORDER && finding->confidence == PREDICTED) {
        field_set(object, "assumes_no_unseen_order", json_true());
        field_append(object, "notes",
                     json_string("This assumes that no unseen data, such as a flag, orders the "
                                 "threads: they may share it in code built without snarl-cc."));
    }
    if (independence_known && finding->kind == FINDING_DATA_RACE &&
        finding->confidence == OBSERVED && !(finding->flags & FINDING_INDEPENDENT)) {
        field_set(object, "may_follow_earlier_race", json_true());
        field_append(object, "notes",
                     json_string("This may only follow from an earlier race: fix the others "
                                 "first, and it may go away."));
    }
}

static bool is_in_library(const struct program *program, uint32_t site) {
    return site == 0 || program_is_library_alone(program, site);
}

/* An access that none of the user's code called is put where its thread was started, or else where
 * its block was allocated. 0 if there is no such place either. */
static uint32_t site_to_list(const struct evidence *evidence, size_t index) {
    const struct program *program = evidence->describer->program;
    const struct finding *finding = evidence->finding;
    const struct side *side = &finding->sides[index];
    if (finding->kind != FINDING_DATA_RACE || side->site == 0 ||
        !is_in_library(program, side->site) || is_in_library(program, finding->sides[!index].site))
        return side->site;
    uint32_t started = program->threads.items[side->event.thread].created_site;
    if (!is_in_library(program, started))
        return started;
    const struct event *block = &evidence->details->memory.block;
    return block->number != 0 && !is_in_library(program, block->site) ? block->site : 0;
}

static void add_sides(json_t *object, const struct evidence *evidence) {
    const struct finding *finding = evidence->finding;
    json_t *sites = json_array(), *sides = json_array();
    for (size_t i = 0; i < finding->side_count; i++) {
        json_array_append_new(sides, describe_side(evidence, i));
        uint32_t site = site_to_list(evidence, i);
        if (finding->sides[i].role != SIDE_CONTEXT && (site != 0 || finding->sides[i].site == 0))
            json_array_append_new(sites, describe_site(evidence->describer, site));
    }
    field_set(object, "sites", sites);
    field_set(object, "sides", sides);
}

static json_t *describe_finding(const struct analysis *analysis, const struct evidence *evidence,
                                uint64_t hash) {
    const struct finding *finding = evidence->finding;
    bool chosen = analysis_options(analysis)->algorithms != 0;
    bool has_memory = finding->address != 0 &&
                      (finding->kind == FINDING_DATA_RACE || finding->kind == FINDING_API_MISUSE);
    json_t *memory =
        has_memory ? describe_memory(evidence->describer, &evidence->details->memory) : NULL;
    json_t *object = json_object();
    finding_set_hash(object, hash);
    field_set(object, "kind", json_string_nocheck(finding_kind_name(finding->kind)));
    field_set(object, "confidence", json_string_nocheck(confidence_name(finding->confidence)));
    field_set(object, "fails", json_boolean(chosen || finding->confidence != SUSPECTED));
    field_set(object, "algorithms", algorithm_names(finding->algorithms));
    field_set_number(object, "count", finding->count);
    field_set(object, "title", explain_title(evidence, memory));
    explain_finding(evidence, object);
    add_caveats(object, finding, judges_independence(analysis));
    field_set(object, "memory", memory);
    add_sides(object, evidence);
    if (finding->confidence == PREDICTED)
        field_set(object, "witness", describe_witness(evidence));
    return object;
}

static void add_findings(json_t *report, struct analysis *analysis, const struct details *details,
                         const char *path) {
    const struct findings *findings = analysis_findings(analysis);
    struct describer describer = {.program = analysis_program(analysis)};
    uint64_t *hashes = hashes_of_findings(findings);
    for (size_t i = 0; i < findings->all.count; i++) {
        struct evidence evidence = {&describer, &findings->all.items[i], details_of(details, i)};
        json_t *finding = describe_finding(analysis, &evidence, hashes[i]);
        field_append(finding, "traces", printable(path));
        field_append(report, "findings", finding);
    }
    deallocate(hashes);
    describer_free(&describer);
    assign_ids(json_object_get(report, "findings"));
    report_sort_findings(report);
}

/* The process that the first one became, by exec. */
static const struct process_info *final_form(const struct program *program) {
    const struct process_info *last = &program->processes.items[0];
    vector_each (process, &program->processes)
        if (last->ended && last->ending == TRACE_REPLACED && process->pid == last->pid)
            last = process;
    return last;
}

static json_t *describe_ending(const struct process_info *process) {
    int status = (int)process->status;
    if (!process->ended || process->ending == TRACE_ABANDONED || process->ending == TRACE_REPLACED)
        return json_pack("{s:s}", "how", "unrecorded");
    if (process->ending == TRACE_HUNG)
        return json_pack("{s:s}", "how", "hung");
    if (WIFSIGNALED(status))
        return json_pack("{s:s, s:i}", "how", "killed", "signal", WTERMSIG(status));
    return json_pack("{s:s, s:i}", "how", "exited", "code", WEXITSTATUS(status));
}

static uint64_t fingerprint(const struct program *program) {
    uint64_t hash = hash_combine(program->events, program->accesses);
    hash = hash_combine(hash, program->microseconds);
    vector_each (thread, &program->threads)
        hash = hash_combine(hash, pair_key(thread->system_id, thread->created.number));
    vector_each (lock, &program->locks)
        hash = hash_combine(hash, lock->address ^ pair_key(lock->made.thread, lock->made.number));
    vector_each (frame, &program->symbols->frames)
        hash = hash_combine(hash, frame->offset ^ frame->line);
    return hash;
}

static json_t *describe_trace(const struct program *program, const char *path, bool is_shard) {
    json_t *trace = json_object();
    field_set(trace, "path", printable(path));
    if (is_shard)
        field_set(trace, "fingerprint", printable_format("%016" PRIx64, fingerprint(program)));
    field_set_number(trace, "events", program->events);
    field_set_number(trace, "accesses", program->accesses);
    field_set_number(trace, "threads", program->threads.count);
    field_set_number(trace, "locks", program->locks.count);
    field_set_number(trace, "processes", program->processes.count);
    if (program->processes.count > 0 && program->processes.items[0].command != 0) {
        field_set(trace, "command",
                  printable(trace_string(program->symbols, program->processes.items[0].command)));
        field_set(trace, "ending", describe_ending(final_form(program)));
    }
    return trace;
}

static void add_remarks(json_t *report, const struct analysis *analysis,
                        const struct trace_reader *reader) {
    const char *remark;
    field_set(report, "complete", json_boolean(analysis_gap(analysis, 0) == NULL));
    field_set(report, "incomplete", json_array());
    for (size_t i = 0; (remark = analysis_gap(analysis, i)) != NULL; i++)
        field_append(report, "incomplete", printable(remark));
    field_set(report, "limits", json_array());
    for (size_t i = 0; (remark = analysis_limit_at(analysis, i)) != NULL; i++)
        field_append(report, "limits", printable(remark));
    field_set(report, "warnings", json_array());
    for (size_t i = 0; (remark = trace_reader_warning(reader, i)) != NULL; i++)
        field_append(report, "warnings", printable(remark));
}

json_t *triage(struct analysis *analysis, const struct trace_reader *reader, const char *path,
               struct error *error) {
    const struct analysis_options *options = analysis_options(analysis);
    const struct details *details =
        analysis_findings(analysis)->all.count > 0 ? details_require(analysis) : NULL;
    if (!analysis_conclude(analysis, error))
        return NULL;

    json_t *report = json_pack("{s:i, s:{s:s, s:s}}", "schema", REPORT_SCHEMA, "tool", "name",
                               "snarl", "version", SNARL_VERSION);
    add_remarks(report, analysis, reader);
    field_set(report, "analysis",
              json_pack("{s:o, s:b}", "algorithms", algorithm_names(analysis_algorithms(analysis)),
                        "chosen", options->algorithms != 0));
    field_append(report, "traces",
                 describe_trace(analysis_program(analysis), path, options->shard_count > 0));
    if (options->shard_count > 0)
        field_set(report, "shard",
                  json_pack("{s:I, s:I}", "index", (json_int_t)options->shard + 1, "count",
                            (json_int_t)options->shard_count));
    field_set(report, "findings", json_array());
    if (details != NULL)
        add_findings(report, analysis, details, path);
    return report;
}

void triage_add_comparison(json_t *report, struct analysis *analysis) {
    for (uint32_t i = 0; i < algorithm_count; i++) {
        if (!(analysis_algorithms(analysis) >> i & 1))
            continue;
        uint64_t found = 0;
        vector_each (finding, &analysis_findings(analysis)->all)
            found += finding->algorithms >> i & 1;
        struct algorithm_result result = analysis_result(analysis, i);
        json_t *row = json_pack("{s:s}", "name", algorithms[i].engine->name);
        field_set(row, "looks_for", json_array());
        if (algorithms[i].traits & FINDS_RACES)
            field_append(row, "looks_for", json_string(finding_kind_name(FINDING_DATA_RACE)));
        if (algorithms[i].traits & FINDS_CYCLES)
            field_append(row, "looks_for",
                         json_string(finding_kind_name(FINDING_POTENTIAL_DEADLOCK)));
        field_set_number(row, "findings", found);
        field_set_number(row, "racy_events", result.racy_events);
        field_set(row, "seconds", json_real(result.seconds));
        field_set_number(row, "peak_bytes", result.peak_bytes);
        field_append(report, "algorithms", row);
    }
}
