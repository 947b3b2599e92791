#include "analyzer/report/policy/policy.h"

#include "analyzer/report/policy/tsan.h"
#include "support/output.h"

#include <string.h>

static struct suppressed *suppressed_of(struct report *report) {
    if (report->suppressed == NULL)
        report->suppressed = arena_allocate(&report->arena, 1, sizeof *report->suppressed);
    return report->suppressed;
}

static struct baseline_result *baseline_of(struct report *report) {
    if (report->baseline == NULL)
        report->baseline = arena_allocate(&report->arena, 1, sizeof *report->baseline);
    return report->baseline;
}

/* A finding that needs both suppressions and the baseline counts as known. */
static finding_list *list_for(struct report *report, struct finding *finding) {
    bool is_known = false;
    list_each (instance, &finding->instances) {
        if (!instance_is_covered(instance))
            return &report->findings;
        is_known |= instance->suppression == NULL;
    }
    finding->fails = false;
    if (is_known)
        return &baseline_of(report)->known;
    finding->suppressed_by = finding_lead(finding)->suppression;
    return &suppressed_of(report)->findings;
}

static void set_covered_aside(struct report *report) {
    finding_list all = report->findings;
    list_each (finding, &all)
        finding_rank(finding);
    findings_sort(&all);
    report->findings = (finding_list){0};
    list_each (finding, &all) {
        finding_list *list = list_for(report, finding);
        list_add(&report->arena, list, finding);
    }
}

void policy_apply_recorded(struct report *report) {
    struct suppressions suppressions = {0};
    struct error flaw;
    bool are_good = true;
    list_each (rule, &report->traces.items[0]->suppressions) {
        if (tsan_rule_add(&suppressions, rule, &flaw) || !are_good)
            continue;
        are_good = false;
        list_add(&report->arena, &report->incomplete,
                 arena_printf(&report->arena,
                              "The program's own suppressions are faulty: %s:%zu: %s", rule->origin,
                              (size_t)rule->line, flaw.message));
    }
    suppressions_cover(&suppressions, report);
    set_covered_aside(report);
    suppressions_free(&suppressions);
}

static const char *without_arguments(struct arena *arena, const char *command) {
    return command != NULL ? arena_printf(arena, "%.*s", (int)strcspn(command, " "), command)
                           : NULL;
}

void policy_rewrite(const struct policy *policy, struct report *report) {
    source_map_apply(&policy->source_map, report);
    if (policy->shows_arguments)
        return;
    list_each (trace, &report->traces)
        trace->command = without_arguments(&report->arena, trace->command);
    list_each (process, &report->processes)
        process->command = without_arguments(&report->arena, process->command);
}

static void list_unused(const struct suppressions *suppressions, struct report *report) {
    string_list *unused = &suppressed_of(report)->unused;
    unused->count = 0;
    vector_each (suppression, &suppressions->all)
        if (!suppression->used && report->shard == NULL)
            list_add(&report->arena, unused,
                     arena_printf(&report->arena, "%s", suppression->description));
}

/* The findings stay in the report, to show what was accepted, but no longer fail. */
static bool write_baseline(const struct policy *policy, struct report *report,
                           struct error *error) {
    const char *path = policy->new_baseline;
    if (!report_is_complete(report))
        return error_set(error, "%s: not written, since the analysis is incomplete", path);
    struct output output;
    if (!output_open(&output, path, error))
        return false;
    struct baseline_result *baseline = baseline_of(report);
    baseline_write(output.stream, report, &policy->fail_on);
    if (!output_commit(&output, error))
        return false;
    list_each (finding, &report->findings)
        finding->fails = false;
    baseline->written = arena_printf(&report->arena, "%s", path);
    return true;
}

bool policy_apply(struct policy *policy, struct report *report, struct error *error) {
    policy_rewrite(policy, report);
    if (policy->configuration != NULL)
        report->configuration = arena_printf(&report->arena, "%s", policy->configuration);
    /* A merged report may have findings that another baseline set aside. */
    if (policy->baseline.is_given && report->baseline != NULL)
        list_each (finding, &report->baseline->known)
            list_add(&report->arena, &report->findings, finding);
    suppressions_cover(&policy->suppressions, report);
    if (policy->suppressions.all.count > 0)
        list_unused(&policy->suppressions, report);
    if (policy->baseline.is_given)
        baseline_cover(&policy->baseline, report);
    set_covered_aside(report);
    fail_on_apply(&policy->fail_on, report);
    return policy->new_baseline == NULL || write_baseline(policy, report, error);
}

void policy_free(struct policy *policy) {
    source_map_free(&policy->source_map);
    suppressions_free(&policy->suppressions);
    baseline_free(&policy->baseline);
    *policy = (struct policy){0};
}
