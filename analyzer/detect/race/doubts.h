/* Finds the races whose accesses may have been ordered inside code without instrumentation. */
#ifndef SNARL_RACE_DOUBTS_H
#define SNARL_RACE_DOUBTS_H

#include "analyzer/engine/engine.h"

struct doubts;

/* A service. An engine that observes or proves races runs after it, if the trace has addresses. */
extern const struct engine doubts_engine;
bool analysis_has_addresses(const struct analysis *analysis);

/* NULL if nothing is in doubt. */
const struct doubts *doubts_of(const struct analysis *analysis);

/* The code that may have ordered the two events, as a string of the trace; or 0. It takes NULL, and
 * any thread may call it. */
uint32_t doubts_between(const struct doubts *doubts, struct event_ref one, struct event_ref other);

/* Reports the race as only suspected, because of that code. */
void doubts_report(struct analysis *analysis, struct instance race, uint32_t code);

#endif
