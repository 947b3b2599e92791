#include "analyzer/cli/confirming.h"
#include "analyzer/cli/recording.h"
#include "analyzer/cli/scratch.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

static const struct command_option confirm_options[] = {
    {"id", 0, "ID", "Only this finding. May be repeated."},
    {0},
};

static bool has_id(const struct finding *finding, const char *id) {
    return strcasecmp(finding->id, id) == 0;
}

static bool has_finding(const struct report *report, const char *id) {
    list_each (finding, &report->findings)
        if (has_id(finding, id))
            return true;
    return false;
}

static bool check_ids(const struct arguments *arguments, const struct report *report,
                      const char *trace, struct error *error) {
    const char *id;
    for (size_t i = 0; (id = option_value_at(arguments, "id", i)) != NULL; i++)
        if (!has_finding(report, id))
            return error_set(error,
                             "%s has no finding with the id '%s'; 'snarl analyze --suspected' "
                             "lists them",
                             trace, id);
    return true;
}

static bool is_chosen(const struct arguments *arguments, const struct finding *finding) {
    const char *id;
    for (size_t i = 0; (id = option_value_at(arguments, "id", i)) != NULL; i++)
        if (has_id(finding, id))
            return true;
    return !option_given(arguments, "id");
}

static void keep_chosen_findings(const struct arguments *arguments, struct report *report) {
    size_t kept = 0;
    list_each (finding, &report->findings)
        if (is_chosen(arguments, finding))
            report->findings.items[kept++] = finding;
    report->findings.count = kept;
}

static bool check_arguments(const struct arguments *arguments, const char *trace,
                            struct error *error) {
    struct stat status;
    if (arguments->program == NULL || arguments->operands.count > 1)
        return error_set(error, "confirm needs one trace and a program: snarl confirm TRACE -- "
                                "PROGRAM [ARGUMENT...]");
    if (strcmp(trace, "-") == 0 || (stat(trace, &status) == 0 && !S_ISREG(status.st_mode)))
        return error_set(error,
                         "%s: confirm needs a trace in a regular file, since it reads it "
                         "for each finding",
                         trace);
    return true;
}

/* Here only what happened fails. */
static int conclude(struct confirming *confirming, struct reporting *reporting,
                    struct report *report, struct error *error) {
    /* The policy sees all findings, or a baseline would take the others for fixed. */
    if (!policy_apply(&reporting->policy, report, error))
        return EXIT_ERROR;
    keep_chosen_findings(confirming->arguments, report);
    if (!confirm_findings(confirming, report, error))
        return EXIT_ERROR;
    list_each (finding, &report->findings)
        finding->fails &= finding_confidence(finding) == OBSERVED;
    reporting->suspected = true;
    return reporting_write(reporting, report, error);
}

static int run_confirm(const struct arguments *arguments, struct error *error) {
    const char *trace =
        arguments->operands.count > 0 ? arguments->operands.items[0] : DEFAULT_TRACE;
    struct reporting reporting;
    struct pipeline pipeline;
    struct confirming confirming = {0};
    bool ready = reporting_open(&reporting, arguments, stdout, error) &&
                 check_arguments(arguments, trace, error) &&
                 pipeline_configure(&pipeline, arguments, &reporting, error) &&
                 reporting_spares(&reporting, trace, error) &&
                 confirming_open(&confirming, arguments, &pipeline, &reporting.policy, error);
    struct report *report = ready ? report_of_trace(&pipeline, trace, error) : NULL;
    int status = EXIT_ERROR;
    if (report != NULL && check_ids(arguments, report, trace, error) &&
        scratch_open(CONFIRMING_FILES, error)) {
        recording_catch_signals(scratch_remove);
        status = conclude(&confirming, &reporting, report, error);
        confirming_tell_of_pause(&confirming);
    }
    report_free(report);
    reporting_close(&reporting);
    return status;
}

const struct command confirm_command = {
    .name = "confirm",
    .summary = "Make predicted races and deadlocks really happen.",
    .usage = "[OPTION...] [TRACE] -- PROGRAM [ARGUMENT...]",
    .description =
        "Runs the recorded program again for each predicted or suspected finding of TRACE, and "
        "holds threads back until they deadlock, or both stand at the racing accesses. Such a "
        "finding is reported as observed; the others say how far the run came. The report has "
        "standard output to itself: the program's goes to standard error.\nThe exit status is 1 "
        "if a finding happened, now or in the recorded run, 0 if none did, and 2 for an error.",
    .examples = "snarl record -- ./bank && snarl confirm -- ./bank\n"
                "snarl confirm --id 3f9c01aa --pause tests.snarl -- ./queue_test\n",
    .options = {confirm_options, confirming_options, reporting_options, policy_options,
                pipeline_options},
    .syntax = TAKES_OPERANDS_AND_PROGRAM,
    .run = run_confirm,
};
