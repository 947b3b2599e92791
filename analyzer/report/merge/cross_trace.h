/* Lock orders that conflict only across traces: one takes x then y, another y then x. Locks are
 * matched by name or by where they were made, so nothing says that they are the same ones, or that
 * the code can run at once. These cycles are only ever suspected. */
#ifndef SNARL_MERGE_CROSS_TRACE_H
#define SNARL_MERGE_CROSS_TRACE_H

#include <jansson.h>

/* An array of findings, from the "lock_orders" of the report's traces. If the search meets its
 * bound, that is added to the report's limits. */
json_t *cross_trace_cycles(json_t *report);

#endif
