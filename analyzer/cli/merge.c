#include "analyzer/report/merge/merge.h"

#include "analyzer/cli/reporting.h"
#include "analyzer/report/json/read.h"
#include "analyzer/report/merge/shards.h"

static struct report *merge_files(const struct arguments *arguments,
                                  const struct reporting *reporting, struct error *error) {
    report_list reports = {0};
    list_each (path, &arguments->operands) {
        struct report *report =
            reporting_spares(reporting, path, error) ? report_read(path, error) : NULL;
        if (report == NULL)
            break;
        vector_push(&reports, report);
    }
    if (reports.count == arguments->operands.count &&
        shards_join(&reports, arguments->operands.items, error))
        return merge_reports(&reports);
    reports_free(&reports);
    return NULL;
}

static int run_merge(const struct arguments *arguments, struct error *error) {
    if (arguments->operands.count == 0) {
        error_format(error, "merge needs the JSON reports to join; see 'snarl help merge'");
        return EXIT_ERROR;
    }
    struct reporting reporting;
    struct report *report = reporting_open(&reporting, arguments, stdout, error)
                                ? merge_files(arguments, &reporting, error)
                                : NULL;
    int status = report != NULL ? reporting_finish(&reporting, report, error) : EXIT_ERROR;
    report_free(report);
    reporting_close(&reporting);
    return status;
}

const struct command merge_command = {
    .name = "merge",
    .summary = "Join JSON reports into one, in any format.",
    .usage = "[OPTION...] REPORT...",
    .description =
        "Joins the JSON reports of several traces, or of all shards of one, so that each bug "
        "stands once with the traces that show it. A single report is turned into another format. "
        "REPORT may be - for standard input.\nThe exit status is that of 'snarl analyze'. A shard "
        "that is missing, repeated or does not fit the others is an error.",
    .examples = "snarl merge shard-*.json\n"
                "snarl merge --baseline snarl.baseline -o - -o report.sarif reports/*.json\n",
    .options = {reporting_options, policy_options},
    .run = run_merge,
};
