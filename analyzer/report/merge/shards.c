#include "analyzer/report/merge/shards.h"

#include "analyzer/report/merge/merge.h"
#include "support/hash.h"

#include <inttypes.h>

struct part {
    struct report *report;
    const char *name;
    uint64_t traces; /* a hash of their fingerprints, which all shards of an analysis share */
    uint64_t index, count;
    size_t position;
};

static struct part describe_part(struct report *report, const char *name, size_t position) {
    uint64_t traces = 0;
    list_each (trace, &report->traces)
        traces = hash_combine(traces, hash_string(trace->fingerprint));
    return (struct part){report,  name, traces, report->shard->index, report->shard->count,
                         position};
}

static int compare_parts(const void *left_item, const void *right_item) {
    const struct part *left = left_item, *right = right_item;
    int order = compare_numbers(left->traces, right->traces);
    order = order != 0 ? order : compare_numbers(left->index, right->index);
    return order != 0 ? order : compare_numbers(left->position, right->position);
}

static bool have_same_algorithms(const struct report *one, const struct report *other) {
    list_each (name, &one->algorithms)
        if (!strings_contain(&other->algorithms, name))
            return false;
    return one->algorithms.count == other->algorithms.count &&
           one->are_algorithms_chosen == other->are_algorithms_chosen;
}

static bool check_fit(const struct part *part, const struct part *before, struct error *error) {
    if (part->count != before->count)
        return error_set(error, "%s is one of %" PRIu64 " shards, but %s is one of %" PRIu64,
                         part->name, part->count, before->name, before->count);
    if (part->index == before->index)
        return error_set(error, "%s and %s are both shard %" PRIu64 "/%" PRIu64, before->name,
                         part->name, part->index, part->count);
    if (!have_same_algorithms(part->report, before->report))
        return error_set(error, "%s and %s were analyzed with different algorithms", before->name,
                         part->name);
    if (strcmp(part->report->version, before->report->version) != 0)
        return error_set(error, "%s and %s come from different versions of snarl", before->name,
                         part->name);
    return true;
}

/* `stranger` is a shard of another trace, or NULL. */
static bool check_set(const struct part *set, size_t size, const struct part *stranger,
                      struct error *error) {
    for (size_t i = 1; i < size; i++)
        if (!check_fit(&set[i], &set[i - 1], error))
            return false;
    if (size == set->count)
        return true;
    size_t present = 0;
    while (present < size && set[present].index == present + 1)
        present++;
    if (stranger != NULL)
        return error_set(error,
                         "shard %zu/%" PRIu64 " is missing beside %s; %s is of another trace",
                         present + 1, set->count, set->name, stranger->name);
    return error_set(error,
                     "shard %zu/%" PRIu64 " of %s is missing (%zu of the %" PRIu64 " are here)",
                     present + 1, set->count, set->report->traces.items[0]->path, size, set->count);
}

static bool check_sets(const struct part *parts, size_t count, struct error *error) {
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && parts[end].traces == parts[start].traces)
            end++;
        const struct part *stranger = end < count ? &parts[end]
                                      : start > 0 ? &parts[start - 1]
                                                  : NULL;
        if (!check_set(&parts[start], end - start, stranger, error))
            return false;
    }
    return true;
}

/* The first shard has all that is known of the locks, and its paths stand for those under which
 * other hosts had the traces. */
static struct report *join_set(const struct part *set) {
    const struct report *first = set->report;
    size_t trace_count = first->traces.count;
    report_list reports = {0};
    for (size_t i = 0; i < set->count; i++) {
        for (size_t trace = 0; i > 0 && trace < trace_count; trace++)
            report_rename_trace(set[i].report, trace, first->traces.items[trace]->path);
        vector_push(&reports, set[i].report);
    }
    struct report *whole = merge_reports(&reports);
    whole->shard = NULL;
    whole->traces.count = trace_count;
    list_each (trace, &whole->traces)
        trace->fingerprint = NULL;
    return whole;
}

bool shards_join(report_list *reports, const char *const *names, struct error *error) {
    VECTOR(struct part) parts = {0};
    for (size_t i = 0; i < reports->count; i++)
        if (reports->items[i]->shard != NULL)
            vector_push(&parts, describe_part(reports->items[i], names[i], i));
    vector_sort(&parts, compare_parts);
    bool fits = check_sets(parts.items, parts.count, error);
    if (fits) {
        size_t wholes = 0;
        list_each (report, reports)
            if (report->shard == NULL)
                reports->items[wholes++] = report;
        reports->count = wholes;
        for (size_t start = 0; start < parts.count; start += parts.items[start].count)
            vector_push(reports, join_set(&parts.items[start]));
    }
    vector_free(&parts);
    return fits;
}
