/* Tells a scheduled run in source lines. */
#ifndef SNARL_EXPLORE_DIAGNOSIS_H
#define SNARL_EXPLORE_DIAGNOSIS_H

#include "analyzer/explain/places.h"
#include "traceformat/reader.h"
#include "traceformat/scheduling.h"

/* Gives each observed finding of the describer's report the run's schedule as its witness. If the
 * run failed, and no finding says why, that becomes a `failure`. */
void diagnose(struct describer *describer, struct trace_reader *reader,
              const struct run_outcome *outcome);

/* Tells one build of the program's own modules from another. */
uint64_t build_of(const struct trace_symbols *symbols);

#endif
