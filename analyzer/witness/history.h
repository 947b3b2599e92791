/* What every schedule of a trace must respect: which events need which, and who held which lock.
 *
 * It costs a pass over all accesses and memory in step with the trace, so require it only once
 * there is something to prove. cut.h asks questions of it. */
#ifndef SNARL_WITNESS_HISTORY_H
#define SNARL_WITNESS_HISTORY_H

#include "analyzer/engine/engine.h"

struct history;

/* An opaque section may pass data unseen. For races it keeps its recorded order; for deadlocks it
 * does not, or an unmodified binary would never have one. */
enum history_purpose { HISTORY_FOR_RACES, HISTORY_FOR_DEADLOCKS };

/* As analysis_require(), after the first pass. Return WANT_TO_WAIT until the history is whole. */
const struct history *history_require(struct analysis *analysis, enum history_purpose purpose);
bool history_is_whole(const struct history *history);

#endif
