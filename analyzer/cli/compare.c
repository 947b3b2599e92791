#include "analyzer/cli/pipeline.h"
#include "analyzer/cli/reporting.h"
#include "analyzer/cli/trace_input.h"
#include "analyzer/detect/algorithms.h"

static struct report *comparison_of(const struct arguments *arguments,
                                    const struct reporting *reporting, struct error *error) {
    struct pipeline pipeline;
    const char *path = only_trace(arguments, error);
    if (path == NULL || !reporting_spares(reporting, path, error) ||
        !pipeline_configure(&pipeline, arguments, reporting, error))
        return NULL;
    bool chosen = pipeline.options.algorithms != 0;
    if (!chosen)
        pipeline.options.algorithms = algorithms_with(0);
    pipeline.options.exhaustive = true;
    pipeline.extras |= WITH_COMPARISON;
    struct report *report = report_of_trace(&pipeline, path, error);
    /* What heuristics suspect fails only if they were asked for by name. */
    if (report != NULL)
        report->are_algorithms_chosen = chosen;
    return report;
}

static int run_compare(const struct arguments *arguments, struct error *error) {
    struct reporting reporting;
    struct report *report = reporting_open(&reporting, arguments, stdout, error)
                                ? comparison_of(arguments, &reporting, error)
                                : NULL;
    int status = report != NULL ? reporting_finish(&reporting, report, error) : EXIT_ERROR;
    report_free(report);
    reporting_close(&reporting);
    return status;
}

const struct command compare_command = {
    .name = "compare",
    .summary = "Show which algorithm finds what in a trace, and at what cost.",
    .usage = "[OPTION...] [TRACE]",
    .description =
        "Runs all algorithms, or those of -a, side by side on one trace. Shows the findings as "
        "rows and the algorithms as columns, where they disagree, and each one's racy events, "
        "time and memory. The time leaves out reading the trace, which they share.\n"
        "The exit status is that of 'snarl analyze'.",
    .examples = "snarl compare\n"
                "snarl compare -a fasttrack,shb,wcp,syncp --format csv account.std\n",
    .options = {reporting_options, policy_options, pipeline_options},
    .print_more_help = pipeline_print_algorithms,
    .run = run_compare,
};
