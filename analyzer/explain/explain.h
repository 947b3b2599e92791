/* Builds the report from what an analysis found. */
#ifndef SNARL_EXPLAIN_EXPLAIN_H
#define SNARL_EXPLAIN_EXPLAIN_H

#include "analyzer/engine/analysis.h"
#include "analyzer/model/report.h"

/* What a report holds beside the findings. */
enum report_extras {
    WITH_LOCK_USAGE = 1,
    WITH_LOCK_ORDERS = 2,
    WITH_COMPARISON = 4, /* each algorithm's figures */
};

/* Runs the analysis to its end, and takes over its findings. NULL on failure. */
struct report *explain(struct analysis *analysis, const struct trace_reader *reader,
                       const char *path, unsigned extras, struct error *error);

#endif
