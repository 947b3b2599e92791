/* The orders in which a trace's locks nest, to be compared with those of other traces.
 *
 * A lock is known across traces by its global's name, else by the line that initialised it, else by
 * the line that allocated it. One that has none of these, or the same as its partner, says nothing
 * about other traces. */
#ifndef SNARL_EXPLAIN_LOCK_ORDERS_H
#define SNARL_EXPLAIN_LOCK_ORDERS_H

#include "analyzer/engine/engine.h"
#include "analyzer/explain/describe.h"

/* The analysis must run in between. */
void lock_orders_require(struct analysis *analysis);
lock_order_list describe_lock_orders(struct describer *describer, const struct analysis *analysis);

#endif
