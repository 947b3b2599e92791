#include "analyzer/explain/sorting.h"

#include "analyzer/model/finding.h"
#include "analyzer/report/fields.h"

#include <string.h>

struct sort_key {
    int confidence, kind;
    bool may_follow;
    const char *file, *id;
    long long line;
    json_t *finding;
};

int confidence_of(const json_t *finding) {
    return confidence_named(field_string(finding, "confidence"));
}

static struct sort_key key_of(json_t *finding) {
    const json_t *site = main_site(finding);
    return (struct sort_key){.confidence = confidence_of(finding),
                             .kind = finding_kind_named(field_string(finding, "kind")),
                             .may_follow = field_flag(finding, "may_follow_earlier_race"),
                             .file = field_string(site, "file"),
                             .id = field_string(finding, "id"),
                             .line = field_number(site, "line"),
                             .finding = finding};
}

static int compare_keys(const void *left_item, const void *right_item) {
    const struct sort_key *left = left_item, *right = right_item;
    int order = compare_numbers(right->confidence, left->confidence);
    order = order != 0 ? order : compare_numbers(left->kind, right->kind);
    order = order != 0 ? order : compare_numbers(left->may_follow, right->may_follow);
    order = order != 0 ? order : strcmp(left->file, right->file);
    order = order != 0 ? order : compare_numbers(left->line, right->line);
    return order != 0 ? order : strcmp(left->id, right->id);
}

void report_sort_findings(json_t *report) {
    VECTOR(struct sort_key) keys = {0};
    field_each (finding, report, "findings")
        vector_push(&keys, key_of(finding));
    vector_sort(&keys, compare_keys);
    json_t *sorted = json_array();
    vector_each (key, &keys)
        json_array_append(sorted, key->finding);
    field_set(report, "findings", sorted);
    vector_free(&keys);
}
