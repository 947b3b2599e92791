/* Lock orders that conflict only across traces: one takes x then y, another y then x. Locks are
 * matched by name or by where they were made, so nothing says that they are the same ones, or that
 * the code can run at once. These cycles are only ever suspected. */
#ifndef SNARL_MERGE_CROSS_TRACE_H
#define SNARL_MERGE_CROSS_TRACE_H

#include "analyzer/model/report.h"

/* New findings, from the lock orders of the report's traces. If the search meets its
 * bound, that is added to the report's limits. */
finding_list cross_trace_cycles(struct report *report);

#endif
