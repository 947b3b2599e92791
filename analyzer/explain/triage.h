/* Builds the report of docs/reports.md from what an analysis found. */
#ifndef SNARL_EXPLAIN_TRIAGE_H
#define SNARL_EXPLAIN_TRIAGE_H

#include "analyzer/engine/analysis.h"

#include <jansson.h>

/* Takes an analysis that has run, concludes it, and returns its report; or NULL. */
json_t *triage(struct analysis *analysis, const struct trace_reader *reader, const char *path,
               struct error *error);

/* Adds what `snarl compare` measures. */
void triage_add_comparison(json_t *report, struct analysis *analysis);

#endif
