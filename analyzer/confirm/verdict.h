/* Writes what came of shaking and steering into a finding of the report. */
#ifndef SNARL_CONFIRM_VERDICT_H
#define SNARL_CONFIRM_VERDICT_H

#include "analyzer/confirm/planner.h"
#include "analyzer/model/account.h"

void verdict_shown_by_seed(struct arena *arena, struct finding *finding, uint64_t seed);

/* `shown` is the finding as the steered run's own trace has it, or NULL. */
void verdict_happened(struct arena *arena, struct finding *finding, unsigned runs,
                      const struct instance *shown);
/* `outcome` is that of the run that followed the route. */
void verdict_did_not_happen(struct arena *arena, struct finding *finding, unsigned runs,
                            const struct route *route, const struct plan_outcome *outcome);
void verdict_not_tried(struct arena *arena, struct finding *finding, const char *why);

#endif
