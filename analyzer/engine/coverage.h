/* What a trace does not show, in words. */
#ifndef SNARL_ENGINE_COVERAGE_H
#define SNARL_ENGINE_COVERAGE_H

#include "analyzer/engine/engine.h"
#include "traceformat/reader.h"

/* Adds the analysis's gaps and limits that come from the trace, once that has been read. */
void describe_coverage(struct analysis *analysis, const struct trace_reader *reader,
                       bool checks_races);

#endif
