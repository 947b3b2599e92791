/* How a trace's locks were used, as JSON for people to look at. Each list is cut to a size that can
 * be shown, with what matters most first, and "..._omitted" counts the rest.
 *
 *   "locks":   [Lock], each lock that is named below by its "id"
 *   "timed":   whether the trace has times. They are in microseconds, sampled every millisecond
 *   "profile": [{"lock", "acquisitions", "reads", "contended", "wait", "longest_wait", "hold",
 *                "longest_hold"}], "profile_omitted"
 *   "edges":   [{"from", "to", "count", "cycle": bool, "site": Frame}], "edges_cut": bool
 *              `to` was waited for at `site` while `from` was held
 *   "trees":   [{"thread": {"id", "label"}, "roots": [node], "cut": bool}], "trees_omitted"
 *              with node {"lock", "count", "site": Frame, "children": [node]}
 *
 * Lock, Frame and Side are those of docs/reports.md. */
#ifndef SNARL_EXPLAIN_LOCK_REPORT_H
#define SNARL_EXPLAIN_LOCK_REPORT_H

#include "analyzer/engine/engine.h"
#include "support/error.h"

#include <jansson.h>

extern const struct engine lock_orders_engine;

/* Both of these replay the trace, unless their engine has run. NULL on failure. */
json_t *lock_report(struct analysis *analysis, struct error *error);

/* The orders in which locks nest, in a form that can be compared between traces:
 * [{"from", "to", "from_lock", "from_shared", "to_shared", "gates": [key], "side": Side}]. A lock's
 * key is a string: its global's name or the place where it was made. `side` requests `to` and holds
 * `from`, whose id is `from_lock`, and `gates` are the other locks that it holds for writing. A
 * pair comes once for each line and set of gates. */
json_t *lock_orders(struct analysis *analysis, struct error *error);

#endif
