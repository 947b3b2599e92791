/* Decides the passes. An engine starts as soon as its prerequisites are done, and the next pass
 * serves all that have started, so there are as many passes as the longest chain has. */
#ifndef SNARL_ENGINE_PLANNER_H
#define SNARL_ENGINE_PLANNER_H

#include "analyzer/engine/runners.h"

/* Makes the engine take part, unless it does. */
struct runner *planner_add(struct analysis *analysis, const struct engine *engine,
                           uint32_t algorithm);

/* Starts it if its prerequisites are done. */
void planner_try_to_start(struct analysis *analysis, struct runner *runner);

/* Finishes the engines of the last pass, and takes all others as far as they get without one.
 * Returns the events that the next pass must deliver, or 0 if all are done. */
unsigned planner_next_pass(struct analysis *analysis);

#endif
