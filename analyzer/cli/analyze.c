#include "analyzer/cli/pipeline.h"
#include "analyzer/cli/reporting.h"
#include "analyzer/cli/trace_list.h"
#include "analyzer/report/merge/merge.h"

static const struct command_option analyze_options[] = {
    {"shard", 0, "K/N", "Do the K-th of N parts of the work; 'snarl merge' joins the reports."},
    {"locks", 0, NULL,
     "Add how the locks were used to the report, for 'snarl merge' to draw it and to compare lock "
     "orders across reports."},
    {"passes", 0, NULL, "List on standard error each pass over the trace, and whom it served."},
    {0},
};

static struct report *report_of_traces(struct pipeline *pipeline, const trace_list *traces,
                                       struct error *error) {
    if (traces->count == 1)
        return report_of_trace(pipeline, traces->items[0], error);
    bool keeps_orders = pipeline->extras & WITH_LOCK_ORDERS;
    pipeline->extras |= WITH_LOCK_ORDERS;
    report_list reports = {0};
    vector_each (path, traces) {
        vector_push(&reports, report_of_trace(pipeline, *path, error));
        if (*vector_last(&reports) == NULL) {
            reports_free(&reports);
            return NULL;
        }
    }
    struct report *merged = merge_reports(&reports);
    if (!keeps_orders)
        list_each (trace, &merged->traces)
            trace->lock_orders.count = 0;
    return merged;
}

static int run_analyze(const struct arguments *arguments, struct error *error) {
    struct reporting reporting;
    struct pipeline pipeline;
    trace_list traces = {0};
    bool ready = reporting_open(&reporting, arguments, stdout, error) &&
                 pipeline_configure(&pipeline, arguments, &reporting, error) &&
                 trace_list_gather(&traces, arguments, error);
    vector_each (path, &traces)
        ready = ready && reporting_spares(&reporting, *path, error);
    struct report *report = ready ? report_of_traces(&pipeline, &traces, error) : NULL;
    int status = report != NULL ? reporting_finish(&reporting, report, error) : EXIT_ERROR;
    report_free(report);
    trace_list_free(&traces);
    reporting_close(&reporting);
    return status;
}

const struct command analyze_command = {
    .name = "analyze",
    .summary = "Report the races and deadlocks in traces.",
    .usage = "[OPTION...] [TRACE...]",
    .description =
        "Replays traces, and reports the data races, deadlocks and misused locks that happened or "
        "that another schedule would run into. TRACE is a recording, an STD or RapidBin file, a "
        "YAML scenario, a directory of them, or - for standard input. The default is " DEFAULT_TRACE
        ".\nThe exit status is 0 if all is clean, 1 for findings, and 2 for an error or an "
        "incomplete analysis without findings.",
    .examples = "snarl analyze\n"
                "snarl analyze -a fasttrack,locktree server.snarl\n"
                "snarl analyze -o - -o report.sarif -o report.html traces/\n",
    .options = {reporting_options, policy_options, pipeline_options, analyze_options},
    .print_more_help = pipeline_print_algorithms,
    .run = run_analyze,
};
