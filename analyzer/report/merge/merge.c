#include "analyzer/report/merge/merge.h"

#include "analyzer/explain/ids.h"
#include "analyzer/explain/sorting.h"
#include "analyzer/report/fields.h"
#include "analyzer/report/merge/cross_trace.h"
#include "support/vector.h"

#include <inttypes.h>

/* The places of a report in which a finding can stand. The first that has it keeps it. */
enum shelf { ACTIVE, KNOWN, SUPPRESSED, SHELF_COUNT };
static const char *const shelf_fields[] = {[KNOWN] = "baseline", [SUPPRESSED] = "suppressed"};

static const char *const remark_fields[] = {"incomplete", "limits", "warnings"};
enum { REMARK_FIELD_COUNT = COUNT_OF(remark_fields) };

/* Objects serve as sets and tables, since they keep the order of their keys. */
struct merger {
    json_t *merged;
    json_t *algorithms;
    json_t *remarks[REMARK_FIELD_COUNT]; /* sentence -> the set of traces that it is about */
    json_t *shelves[SHELF_COUNT];        /* hash -> {"finding", "count", "algorithms", "traces"} */
    bool has_shelf[SHELF_COUNT];
};

static json_t *object_in(json_t *table, const char *key) {
    if (json_object_get(table, key) == NULL)
        field_set(table, key, json_object());
    return json_object_get(table, key);
}

static void add_to_set(json_t *set, const json_t *object, const char *key) {
    field_each (item, object, key)
        field_set(set, string_of(item), json_true());
}

static json_t *members(json_t *set) {
    json_t *array = json_array();
    for (void *at = json_object_iter(set); at != NULL; at = json_object_iter_next(set, at))
        json_array_append_new(array, json_string_nocheck(json_object_iter_key(at)));
    return array;
}

static uint64_t count_of(const json_t *object) {
    long long count = field_number(object, "count");
    return count > 0 ? (uint64_t)count : 0;
}

/* Of equal confidence, one that assumes less is the better account. */
static bool is_stronger(const json_t *finding, const json_t *kept) {
    if (kept == NULL || confidence_of(finding) != confidence_of(kept))
        return kept == NULL || confidence_of(finding) > confidence_of(kept);
    static const char *const caveats[] = {"assumes_no_unseen_order", "may_follow_earlier_race"};
    for (size_t i = 0; i < COUNT_OF(caveats); i++)
        if (field_flag(finding, caveats[i]) != field_flag(kept, caveats[i]))
            return field_flag(kept, caveats[i]);
    return false;
}

/* For deallocate(). */
static char *key_of(const json_t *finding) {
    return format_string("%" PRIx64, finding_hash(finding));
}

static void add_finding(json_t *shelf, json_t *finding) {
    char *key = key_of(finding);
    json_t *group = object_in(shelf, key);
    deallocate(key);
    if (is_stronger(finding, json_object_get(group, "finding")))
        field_set(group, "finding", json_incref(finding));
    field_set_number(group, "count", count_of(group) + count_of(finding));
    add_to_set(object_in(group, "algorithms"), finding, "algorithms");
    add_to_set(object_in(group, "traces"), finding, "traces");
}

static void add_remarks(json_t *remarks, const json_t *report, const char *field) {
    field_each (sentence, report, field) {
        json_t *traces = object_in(remarks, string_of(sentence));
        field_each (trace, report, "traces")
            field_set(traces, field_string(trace, "path"), json_true());
    }
}

static void add_report(struct merger *merger, json_t *report) {
    json_t *merged = merger->merged, *analysis = json_object_get(report, "analysis");
    if (!field_flag(report, "complete"))
        field_set(merged, "complete", json_false());
    if (!field_flag(analysis, "chosen"))
        field_set(json_object_get(merged, "analysis"), "chosen", json_false());
    add_to_set(merger->algorithms, analysis, "algorithms");
    field_each (trace, report, "traces")
        field_append(merged, "traces", json_incref(trace));
    for (size_t i = 0; i < REMARK_FIELD_COUNT; i++)
        add_remarks(merger->remarks[i], report, remark_fields[i]);
    for (size_t i = 0; i < SHELF_COUNT; i++) {
        const json_t *shelf = i == ACTIVE ? report : json_object_get(report, shelf_fields[i]);
        merger->has_shelf[i] |= shelf != NULL;
        field_each (finding, shelf, "findings")
            add_finding(merger->shelves[i], finding);
    }
}

/* A sentence that holds for only some of the traces says which. */
static json_t *list_remarks(json_t *remarks, size_t trace_count) {
    json_t *sentences = json_array();
    for (void *at = json_object_iter(remarks); at; at = json_object_iter_next(remarks, at)) {
        json_t *traces = json_object_iter_value(at);
        size_t count = json_object_size(traces);
        struct text text = {0};
        if (count > 0 && count < trace_count) {
            text_printf(&text, "In `%s`", json_object_iter_key(json_object_iter(traces)));
            if (count > 1)
                text_printf(&text, " and %zu more", count - 1);
            text_add(&text, ": ");
        }
        json_array_append_new(
            sentences, printable_format("%s%s", text_string(&text), json_object_iter_key(at)));
        text_free(&text);
    }
    return sentences;
}

static bool is_on_earlier_shelf(const struct merger *merger, size_t shelf, const char *key) {
    while (shelf-- > 0)
        if (json_object_get(merger->shelves[shelf], key) != NULL)
            return true;
    return false;
}

/* In the order in which the algorithms ran, whichever report came first. */
static json_t *list_algorithms(json_t *all, json_t *found) {
    json_t *ordered = json_object();
    for (void *at = json_object_iter(all); at != NULL; at = json_object_iter_next(all, at))
        if (json_object_get(found, json_object_iter_key(at)) != NULL)
            field_set(ordered, json_object_iter_key(at), json_true());
    json_object_update(ordered, found);
    json_t *names = members(ordered);
    json_decref(ordered);
    return names;
}

static void list_findings(const struct merger *merger, size_t shelf, json_t *into) {
    json_t *groups = merger->shelves[shelf];
    field_set(into, "findings", json_array());
    for (void *at = json_object_iter(groups); at; at = json_object_iter_next(groups, at)) {
        if (is_on_earlier_shelf(merger, shelf, json_object_iter_key(at)))
            continue;
        json_t *group = json_object_iter_value(at), *finding = json_object_get(group, "finding");
        field_set_number(finding, "count", count_of(group));
        field_set(finding, "algorithms",
                  list_algorithms(merger->algorithms, json_object_get(group, "algorithms")));
        field_set(finding, "traces", members(json_object_get(group, "traces")));
        field_append(into, "findings", json_incref(finding));
    }
    report_sort_findings(into);
}

/* What is fixed or unused in one report need not be in another, so those lists start empty. */
static void list_set_aside(const struct merger *merger, enum shelf shelf, const char *count_field,
                           const char *list_field) {
    if (!merger->has_shelf[shelf])
        return;
    json_t *part = object_in(merger->merged, shelf_fields[shelf]);
    list_findings(merger, shelf, part);
    field_set_number(part, count_field, field_count(part, "findings"));
    field_set(part, list_field, json_array());
}

static size_t count_distinct_traces(const json_t *report) {
    json_t *paths = json_object();
    field_each (trace, report, "traces")
        field_set(paths, field_string(trace, "path"), json_true());
    size_t count = json_object_size(paths);
    json_decref(paths);
    return count;
}

/* Findings of different reports may have had the same id. */
static void tell_ids_apart(const struct merger *merger) {
    json_t *findings = json_array();
    for (size_t shelf = 0; shelf < SHELF_COUNT; shelf++) {
        json_t *groups = merger->shelves[shelf];
        for (void *at = json_object_iter(groups); at; at = json_object_iter_next(groups, at))
            if (!is_on_earlier_shelf(merger, shelf, json_object_iter_key(at)))
                json_array_append(findings, json_object_get(json_object_iter_value(at), "finding"));
    }
    assign_ids(findings);
    json_decref(findings);
}

static void finish(struct merger *merger) {
    json_t *merged = merger->merged;
    field_set(json_object_get(merged, "analysis"), "algorithms", members(merger->algorithms));
    size_t trace_count = count_distinct_traces(merged);
    for (size_t i = 0; i < REMARK_FIELD_COUNT; i++)
        field_set(merged, remark_fields[i], list_remarks(merger->remarks[i], trace_count));

    json_t *across = cross_trace_cycles(merged);
    for (size_t i = 0; i < json_array_size(across); i++) {
        json_t *finding = json_array_get(across, i);
        char *key = key_of(finding);
        if (!is_on_earlier_shelf(merger, SHELF_COUNT, key))
            add_finding(merger->shelves[ACTIVE], finding);
        deallocate(key);
    }
    json_decref(across);
    tell_ids_apart(merger);

    list_findings(merger, ACTIVE, merged);
    list_set_aside(merger, KNOWN, "known", "fixed");
    list_set_aside(merger, SUPPRESSED, "count", "unused");
}

json_t *merge_reports(const json_t *reports) {
    struct merger merger = {
        .merged =
            json_pack("{si s{ss ss} sb s[] s[] s[] s{s[] sb} s[] sO*}", "schema", REPORT_SCHEMA,
                      "tool", "name", "snarl", "version", SNARL_VERSION, "complete", true,
                      "incomplete", "limits", "warnings", "analysis", "algorithms", "chosen", true,
                      "traces", "shard", json_object_get(json_array_get(reports, 0), "shard")),
        .algorithms = json_object(),
    };
    for (size_t i = 0; i < REMARK_FIELD_COUNT; i++)
        merger.remarks[i] = json_object();
    for (size_t i = 0; i < SHELF_COUNT; i++)
        merger.shelves[i] = json_object();

    for (size_t i = 0; i < json_array_size(reports); i++)
        add_report(&merger, json_array_get(reports, i));
    finish(&merger);
    /* A comparison holds for one trace, so those of several cannot be joined. */
    if (json_array_size(reports) == 1)
        field_set(merger.merged, "algorithms",
                  json_incref(json_object_get(json_array_get(reports, 0), "algorithms")));

    json_decref(merger.algorithms);
    for (size_t i = 0; i < REMARK_FIELD_COUNT; i++)
        json_decref(merger.remarks[i]);
    for (size_t i = 0; i < SHELF_COUNT; i++)
        json_decref(merger.shelves[i]);
    return merger.merged;
}
