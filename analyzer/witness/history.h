/* What every schedule of a trace must respect: which events need which, and who held which lock.
 *
 * It costs a pass over all accesses and memory in step with the trace, so ask for it only once
 * there is something to prove. cut.h asks questions of it. */
#ifndef SNARL_WITNESS_HISTORY_H
#define SNARL_WITNESS_HISTORY_H

#include "analyzer/engine/engine.h"

struct history;

/* An opaque section may pass data unseen. For races it keeps its recorded order; for deadlocks it
 * does not, or an unmodified binary would never have one. */
enum history_purpose { HISTORY_FOR_RACES, HISTORY_FOR_DEADLOCKS };

/* The services that make them. The first also lists the suspects. */
extern const struct engine race_history_engine, deadlock_history_engine;

/* Once that service is done. */
const struct history *history_of(const struct analysis *analysis, enum history_purpose purpose);
struct suspects *history_suspects(const struct analysis *analysis);

#endif
