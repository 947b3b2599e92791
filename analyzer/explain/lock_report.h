/* How a trace's locks were used, for people to look at. */
#ifndef SNARL_EXPLAIN_LOCK_REPORT_H
#define SNARL_EXPLAIN_LOCK_REPORT_H

#include "analyzer/engine/engine.h"
#include "analyzer/explain/describe.h"

/* The analysis must run in between. */
void lock_usage_require(struct analysis *analysis);
const struct lock_report *describe_lock_usage(struct describer *describer,
                                              const struct analysis *analysis);

#endif
