#include "analyzer/report/policy/policy.h"

#include "analyzer/explain/sorting.h"
#include "analyzer/report/fields.h"
#include "analyzer/report/policy/baseline.h"
#include "support/output.h"

/* The findings stay in the report, to show what was accepted, but no longer fail. */
static bool write_baseline(const char *path, json_t *report, struct error *error) {
    if (!field_flag(report, "complete"))
        return error_set(error, "%s: not written, since the analysis is incomplete", path);
    struct output output;
    if (!output_open(&output, path, error))
        return false;
    baseline_write(output.stream, report);
    if (!output_commit(&output, error))
        return false;
    field_each (finding, report, "findings")
        field_set(finding, "fails", json_false());
    if (json_object_get(report, "baseline") == NULL)
        field_set(report, "baseline", json_pack("{si s[] s[]}", "known", 0, "findings", "fixed"));
    field_set(json_object_get(report, "baseline"), "written", printable(path));
    return true;
}

/* A merged report may have findings that another baseline set aside. */
static void restore_known_findings(json_t *report) {
    json_t *known = json_object_get(json_object_get(report, "baseline"), "findings");
    json_array_extend(json_object_get(report, "findings"), known);
    if (json_array_size(known) > 0)
        report_sort_findings(report);
    json_object_del(report, "baseline");
}

bool policy_apply(struct policy *policy, json_t *report, struct error *error) {
    source_map_apply(&policy->source_map, report);
    if (policy->baseline != NULL)
        restore_known_findings(report);
    fail_on_apply(&policy->fail_on, report);
    suppressions_apply(&policy->suppressions, report);
    if (policy->baseline != NULL)
        baseline_apply(policy->baseline, report);
    return policy->new_baseline == NULL || write_baseline(policy->new_baseline, report, error);
}

void policy_free(struct policy *policy) {
    source_map_free(&policy->source_map);
    suppressions_free(&policy->suppressions);
    json_decref(policy->baseline);
    *policy = (struct policy){0};
}
