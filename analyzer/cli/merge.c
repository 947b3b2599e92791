#include "analyzer/report/merge/merge.h"

#include "analyzer/cli/reporting.h"
#include "analyzer/report/merge/report_file.h"
#include "analyzer/report/merge/shards.h"

static json_t *merge_files(const struct arguments *arguments, const struct reporting *reporting,
                           struct error *error) {
    json_t *reports = json_array(), *wholes = NULL;
    vector_each (path, &arguments->operands)
        if (!reporting_spares(reporting, *path, error) ||
            json_array_append_new(reports, report_file_read(*path, error)) != 0)
            break;
    if (json_array_size(reports) == arguments->operands.count)
        wholes = shards_join(reports, arguments->operands.items, error);
    json_t *merged = wholes != NULL ? merge_reports(wholes) : NULL;
    json_decref(wholes);
    json_decref(reports);
    return merged;
}

static int run_merge(const struct arguments *arguments, struct error *error) {
    if (arguments->operands.count == 0) {
        error_format(error, "merge needs the JSON reports to join; see 'snarl help merge'");
        return EXIT_ERROR;
    }
    struct reporting reporting;
    json_t *report = reporting_open(&reporting, arguments, stdout, error)
                         ? merge_files(arguments, &reporting, error)
                         : NULL;
    int status = report != NULL ? reporting_finish(&reporting, report, error) : EXIT_ERROR;
    json_decref(report);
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
