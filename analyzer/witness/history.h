/* What every schedule of a trace must respect: which events need which, and who held which lock.
 *
 * It costs a pass over all accesses and memory in step with the trace, so ask for it only once
 * there is something to prove. cut.h asks questions of it. */
#ifndef SNARL_WITNESS_HISTORY_H
#define SNARL_WITNESS_HISTORY_H

#include "analyzer/engine/engine.h"
#include "analyzer/witness/evidence.h"

struct suspects;

/* An opaque section may pass data unseen. For races it keeps its recorded order; for deadlocks it
 * does not, or an unmodified binary would never have one. The last has only those reads' needs that
 * evidence.h keeps. */
enum history_purpose { HISTORY_FOR_RACES, HISTORY_FOR_DEADLOCKS, HISTORY_OF_EVIDENCE };

/* The services that make them. The first also lists the suspects. */
extern const struct engine race_history_engine, deadlock_history_engine;

/* Once that service is done. */
const struct history *history_of(const struct analysis *analysis, enum history_purpose purpose);
struct suspects *history_suspects(const struct analysis *analysis);

/* The parts of a service that makes a HISTORY_OF_EVIDENCE. Its state is a `struct history`. */
void *history_start_evidence(struct analysis *analysis, struct request_filter requests);
unsigned history_narrow_events(void *state);
bool history_consume(void *state, const struct event *events, size_t count);
void history_finish(void *state);
void history_destroy(void *state);

#endif
