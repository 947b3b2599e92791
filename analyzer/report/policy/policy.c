#include "analyzer/report/policy/policy.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/json/read.h"
#include "analyzer/report/json/write.h"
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
static void restore_known_findings(struct report *report) {
    list_each (finding, &report->baseline->known)
        list_add(&report->arena, &report->findings, finding);
    findings_sort(&report->findings);
    report->baseline = NULL;
}

bool policy_apply(struct policy *policy, struct report *report, struct error *error) {
    source_map_apply(&policy->source_map, report);
    if (policy->baseline != NULL && report->baseline != NULL)
        restore_known_findings(report);
    fail_on_apply(&policy->fail_on, report);
    json_t *document = report_to_json(report);
    suppressions_apply(&policy->suppressions, document);
    if (policy->baseline != NULL)
        baseline_apply(policy->baseline, document);
    bool applied =
        policy->new_baseline == NULL || write_baseline(policy->new_baseline, document, error);
    struct report *judged = report_from_json(document, "the report", error);
    json_decref(document);
    report->findings = judged->findings;
    report->suppressed = judged->suppressed;
    report->baseline = judged->baseline;
    report_adopt(report, judged);
    return applied;
}

void policy_free(struct policy *policy) {
    source_map_free(&policy->source_map);
    suppressions_free(&policy->suppressions);
    json_decref(policy->baseline);
    *policy = (struct policy){0};
}
