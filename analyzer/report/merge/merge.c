#include "analyzer/report/merge/merge.h"

#include "analyzer/report/merge/cross_trace.h"
#include "support/hash.h"
#include "support/map.h"

struct merger {
    struct report *merged;
    struct arena *arena;
    const report_list *reports;
    struct map findings; /* by hash */
    struct map shown_in; /* a finding's hash with that of a trace's path */
    size_t trace_count;  /* of different paths */
};

/* Whether the set is without the pair, which it then gains. */
static bool is_first_time(struct map *set, uint64_t key, const char *string) {
    key = hash_combine(key, hash_string(string));
    bool is_new = map_get(set, key) == 0;
    map_put(set, key, true);
    return is_new;
}

struct remark {
    const char *sentence, *first_trace;
    size_t trace_count;
};

/* A sentence that holds for only some of the traces says which. */
static void merge_remarks(const struct merger *merger, size_t offset) {
    VECTOR(struct remark) remarks = {0};
    struct map places = {0}, said_of = {0};
    list_each (report, merger->reports) {
        list_each (sentence, (const string_list *)((const char *)report + offset)) {
            uint64_t key = hash_string(sentence);
            if (map_get(&places, key) == 0)
                map_put(&places, key, remarks.count + 1);
            struct remark *remark = vector_slot(&remarks, map_get(&places, key) - 1);
            remark->sentence = sentence;
            list_each (trace, &report->traces)
                if (is_first_time(&said_of, key, trace->path) && remark->trace_count++ == 0)
                    remark->first_trace = trace->path;
        }
    }
    vector_each (remark, &remarks) {
        struct text text = {0};
        if (remark->trace_count > 0 && remark->trace_count < merger->trace_count) {
            text_printf(&text, "In `%s`", remark->first_trace);
            if (remark->trace_count > 1)
                text_printf(&text, " and %zu more", remark->trace_count - 1);
            text_add(&text, ": ");
        }
        text_add(&text, remark->sentence);
        list_add(merger->arena, (string_list *)((char *)merger->merged + offset),
                 arena_take_text(merger->arena, &text));
    }
    vector_free(&remarks);
    map_free(&places);
    map_free(&said_of);
}

/* They stay in the order in which they ran, whichever report came first. */
static void add_algorithms(const struct merger *merger, struct finding *kept,
                           const struct finding *finding) {
    string_list all = {0};
    list_each (name, &merger->merged->algorithms)
        if (strings_contain(&kept->algorithms, name) || strings_contain(&finding->algorithms, name))
            list_add(merger->arena, &all, name);
    list_each (name, &kept->algorithms)
        strings_include(merger->arena, &all, name);
    list_each (name, &finding->algorithms)
        strings_include(merger->arena, &all, name);
    kept->algorithms = all;
}

/* An instance that stands for another is covered only as far as that is too. */
static void limit_cover(struct instance *instance, const struct instance *other) {
    instance->suppression = other->suppression != NULL ? instance->suppression : NULL;
    instance->is_known &= other->is_known;
}

static void join_findings(struct merger *merger, struct finding *kept,
                          const struct finding *finding) {
    if (instance_strength(finding_lead(finding)) > instance_strength(finding_lead(kept))) {
        kept->seed = finding->seed;
        kept->confirmation = finding->confirmation;
    }
    int order = compare_numbers(finding_confidence(finding), finding_confidence(kept));
    if (finding->run.is_known &&
        (order > 0 ||
         (order == 0 && (!kept->run.is_known || finding->run.value < kept->run.value)))) {
        kept->run = finding->run;
        kept->schedule = finding->schedule;
    }
    list_each (instance, &finding->instances) {
        struct instance *twin = finding_twin(kept, instance);
        if (twin != NULL) {
            limit_cover(twin, instance);
            limit_cover(instance, twin);
        }
        finding_add_instance(merger->arena, kept, instance);
    }
    kept->is_asked_for |= finding->is_asked_for;
    kept->overflow |= finding->overflow;
    list_each (instance, &kept->instances)
        if (kept->overflow != 0)
            limit_cover(instance, &(struct instance){0});
    kept->count += finding->count;
    add_algorithms(merger, kept, finding);
}

/* A finding stays in the first list that it is added to. */
static void add_findings(struct merger *merger, finding_list *into, const finding_list *findings) {
    list_each (finding, findings) {
        string_list traces = finding->traces;
        struct finding *kept = map_get_pointer(&merger->findings, finding->hash);
        if (kept != NULL) {
            join_findings(merger, kept, finding);
        } else {
            kept = finding;
            kept->traces = (string_list){0};
            map_put(&merger->findings, kept->hash, (uintptr_t)kept);
            list_add(merger->arena, into, kept);
        }
        list_each (path, &traces)
            if (is_first_time(&merger->shown_in, kept->hash, path))
                list_add(merger->arena, &kept->traces, path);
    }
}

static void merge_traces(struct merger *merger) {
    struct report *merged = merger->merged;
    struct map paths = {0};
    merged->are_algorithms_chosen = true;
    list_each (report, merger->reports) {
        merged->are_algorithms_chosen &= report->are_algorithms_chosen;
        if (merged->configuration == NULL)
            merged->configuration = report->configuration;
        if (report->exploration != NULL && merged->exploration == NULL)
            merged->exploration = arena_allocate(merger->arena, 1, sizeof *merged->exploration);
        if (report->exploration != NULL)
            merged->exploration->runs += report->exploration->runs;
        list_each (name, &report->algorithms)
            strings_include(merger->arena, &merged->algorithms, name);
        list_each (trace, &report->traces) {
            list_add(merger->arena, &merged->traces, trace);
            merger->trace_count += is_first_time(&paths, 0, trace->path);
        }
    }
    map_free(&paths);
}

static void mark_as_asked_for(const finding_list *findings) {
    list_each (finding, findings)
        finding->is_asked_for = true;
}

/* What is fixed or unused in one report need not be in another, so those lists start empty. */
static void merge_findings(struct merger *merger) {
    struct report *merged = merger->merged;
    list_each (report, merger->reports) {
        if (report->are_algorithms_chosen && !merged->are_algorithms_chosen)
            mark_as_asked_for(&report->findings);
        add_findings(merger, &merged->findings, &report->findings);
    }
    list_each (report, merger->reports) {
        if (report->baseline != NULL && merged->baseline == NULL)
            merged->baseline = arena_allocate(merger->arena, 1, sizeof *merged->baseline);
        if (report->baseline != NULL)
            add_findings(merger, &merged->baseline->known, &report->baseline->known);
    }
    list_each (report, merger->reports) {
        if (report->suppressed != NULL && merged->suppressed == NULL)
            merged->suppressed = arena_allocate(merger->arena, 1, sizeof *merged->suppressed);
        if (report->suppressed != NULL)
            add_findings(merger, &merged->suppressed->findings, &report->suppressed->findings);
    }
    finding_list across = cross_trace_cycles(merged), unknown = {0};
    list_each (finding, &across)
        if (map_get(&merger->findings, finding->hash) == 0)
            list_add(merger->arena, &unknown, finding);
    add_findings(merger, &merged->findings, &unknown);

    /* Findings of different reports may have had the same id. */
    finding_list all = {0};
    map_each (entry, &merger->findings)
        list_add(merger->arena, &all, (struct finding *)(uintptr_t)entry->value);
    findings_assign_ids(merger->arena, &all);
    findings_sort(&merged->findings);
    if (merged->baseline != NULL)
        findings_sort(&merged->baseline->known);
    if (merged->suppressed != NULL)
        findings_sort(&merged->suppressed->findings);
}

struct report *merge_reports(report_list *reports) {
    struct report *merged = report_new();
    struct merger merger = {.merged = merged, .arena = &merged->arena, .reports = reports};
    merge_traces(&merger);
    merge_remarks(&merger, offsetof(struct report, incomplete));
    merge_remarks(&merger, offsetof(struct report, limits));
    merge_remarks(&merger, offsetof(struct report, warnings));
    merge_findings(&merger);
    merged->shard = reports->items[0]->shard;
    /* A comparison holds for one trace, so those of several cannot be joined. */
    if (reports->count == 1)
        merged->comparison = reports->items[0]->comparison;

    list_each (report, reports)
        report_adopt(merged, report);
    vector_free(reports);
    map_free(&merger.findings);
    map_free(&merger.shown_in);
    return merged;
}
