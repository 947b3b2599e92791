#include "analyzer/report/merge/shards.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/merge/merge.h"
#include "support/vector.h"

#include <string.h>

struct shard {
    json_t *report;
    const char *name;
    char *traces; /* their fingerprints, which all shards of an analysis have in common */
    long long index, count;
    size_t position;
};

typedef VECTOR(struct shard) shard_list;

static struct shard describe_shard(json_t *report, const char *name, size_t position) {
    struct text traces = {0};
    text_add(&traces, "");
    field_each (trace, report, "traces")
        text_printf(&traces, "%s ", field_string(trace, "fingerprint"));
    const json_t *shard = json_object_get(report, "shard");
    return (struct shard){
        report,  name, traces.items, field_number(shard, "index"), field_number(shard, "count"),
        position};
}

static int compare_shards(const void *left_item, const void *right_item) {
    const struct shard *left = left_item, *right = right_item;
    int order = strcmp(left->traces, right->traces);
    order = order != 0 ? order : compare_numbers(left->index, right->index);
    return order != 0 ? order : compare_numbers(left->position, right->position);
}

static bool is_same(const struct shard *left, const struct shard *right, const char *field) {
    const json_t *value = json_object_get(left->report, field);
    const json_t *other = json_object_get(right->report, field);
    return value == other || json_equal(value, other);
}

static bool check_fit(const struct shard *shard, const struct shard *before, struct error *error) {
    if (shard->count != before->count)
        return error_set(error, "%s is one of %lld shards, but %s is one of %lld", shard->name,
                         shard->count, before->name, before->count);
    if (shard->index == before->index)
        return error_set(error, "%s and %s are both shard %lld/%lld", before->name, shard->name,
                         shard->index, shard->count);
    if (!is_same(shard, before, "analysis"))
        return error_set(error, "%s and %s were analyzed with different algorithms", before->name,
                         shard->name);
    if (!is_same(shard, before, "tool"))
        return error_set(error, "%s and %s come from different versions of snarl", before->name,
                         shard->name);
    return true;
}

/* `stranger` is a shard of another trace, or NULL. */
static bool check_set(const struct shard *set, size_t size, const struct shard *stranger,
                      struct error *error) {
    for (size_t i = 1; i < size; i++)
        if (!check_fit(&set[i], &set[i - 1], error))
            return false;
    if ((long long)size == set->count)
        return true;
    size_t present = 0;
    while (present < size && set[present].index == (long long)present + 1)
        present++;
    const json_t *trace = json_array_get(json_object_get(set->report, "traces"), 0);
    if (stranger != NULL)
        return error_set(error, "shard %zu/%lld is missing beside %s; %s is of another trace",
                         present + 1, set->count, set->name, stranger->name);
    return error_set(error, "shard %zu/%lld of %s is missing (%zu of the %lld are here)",
                     present + 1, set->count, field_string(trace, "path"), size, set->count);
}

static void rename_in_findings(json_t *shelf, const json_t *new_paths) {
    field_each (finding, shelf, "findings") {
        json_t *traces = json_object_get(finding, "traces");
        for (size_t i = 0; i < json_array_size(traces); i++) {
            json_t *path = json_object_get(new_paths, string_of(json_array_get(traces, i)));
            if (path != NULL)
                json_array_set(traces, i, path);
        }
    }
}

/* Each host may have had the traces under other paths. */
static void rename_traces(json_t *report, const json_t *as_in) {
    json_t *new_paths = json_object();
    const json_t *traces = json_object_get(report, "traces");
    for (size_t i = 0; i < json_array_size(traces); i++) {
        json_t *trace = json_array_get(traces, i);
        const char *path =
            field_string(json_array_get(json_object_get(as_in, "traces"), i), "path");
        field_set(new_paths, field_string(trace, "path"), printable(path));
        field_set(trace, "path", printable(path));
    }
    rename_in_findings(report, new_paths);
    rename_in_findings(json_object_get(report, "baseline"), new_paths);
    rename_in_findings(json_object_get(report, "suppressed"), new_paths);
    json_decref(new_paths);
}

/* The first shard has all that is known of the locks. */
static json_t *join_set(const struct shard *set, size_t size) {
    json_t *reports = json_array();
    for (size_t i = 0; i < size; i++) {
        if (i > 0)
            rename_traces(set[i].report, set->report);
        json_array_append(reports, set[i].report);
    }
    json_t *whole = merge_reports(reports);
    json_decref(reports);
    json_object_del(whole, "shard");
    field_set(whole, "traces", json_incref(json_object_get(set->report, "traces")));
    field_each (trace, whole, "traces")
        json_object_del(trace, "fingerprint");
    return whole;
}

static bool join_sets(shard_list *shards, json_t *wholes, struct error *error) {
    vector_sort(shards, compare_shards);
    for (size_t start = 0, end = 0; start < shards->count; start = end) {
        const struct shard *set = &shards->items[start];
        while (end < shards->count && strcmp(shards->items[end].traces, set->traces) == 0)
            end++;
        const struct shard *stranger = end < shards->count ? &shards->items[end]
                                       : start > 0         ? set - 1
                                                           : NULL;
        if (!check_set(set, end - start, stranger, error))
            return false;
        json_array_append_new(wholes, join_set(set, end - start));
    }
    return true;
}

json_t *shards_join(const json_t *reports, const char *const *names, struct error *error) {
    json_t *wholes = json_array();
    shard_list shards = {0};
    for (size_t i = 0; i < json_array_size(reports); i++) {
        json_t *report = json_array_get(reports, i);
        if (json_object_get(report, "shard") != NULL)
            vector_push(&shards, describe_shard(report, names[i], i));
        else
            json_array_append(wholes, report);
    }
    bool good = join_sets(&shards, wholes, error);
    vector_each (shard, &shards)
        deallocate(shard->traces);
    vector_free(&shards);
    if (good)
        return wholes;
    json_decref(wholes);
    return NULL;
}
