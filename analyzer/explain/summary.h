/* What a report says of the trace and of the analysis as a whole. */
#ifndef SNARL_EXPLAIN_SUMMARY_H
#define SNARL_EXPLAIN_SUMMARY_H

#include "analyzer/engine/analysis.h"
#include "analyzer/explain/places.h"

/* Fills these parts of the describer's report in, and returns the entry of its trace. */
struct trace_summary *summarize(struct describer *describer, const struct analysis *analysis,
                                const struct trace_reader *reader, const char *path);

#endif
