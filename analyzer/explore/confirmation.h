/* Writes what came of shaking and steering into a finding of the report. */
#ifndef SNARL_EXPLORE_CONFIRMATION_H
#define SNARL_EXPLORE_CONFIRMATION_H

#include "analyzer/explore/routing.h"
#include "analyzer/model/account.h"

void confirmation_shown_by_seed(struct arena *arena, struct finding *finding, uint64_t seed);

/* `shown` is the finding as the steered run's own trace has it, or NULL. */
void confirmation_happened(struct arena *arena, struct finding *finding, unsigned runs,
                           const struct instance *shown);
/* `outcome` is that of the run that followed the routing. */
void confirmation_did_not_happen(struct arena *arena, struct finding *finding, unsigned runs,
                                 const struct routing *routing,
                                 const struct route_outcome *outcome);
void confirmation_not_tried(struct arena *arena, struct finding *finding, const char *why);

#endif
