/* Writes what came of steering into a finding of the report. */
#ifndef SNARL_CONFIRM_VERDICT_H
#define SNARL_CONFIRM_VERDICT_H

#include "analyzer/confirm/planner.h"

#include <jansson.h>

/* `hang` is the deadlock as the steered run's report has it, or NULL for a race. */
void verdict_happened(json_t *finding, unsigned runs, const json_t *hang);

/* `outcome` is that of the run that followed the witness. */
void verdict_did_not_happen(json_t *finding, unsigned runs, const struct route *route,
                            const struct plan_outcome *outcome);

/* `why` is a sentence. */
void verdict_not_tried(json_t *finding, const char *why);

#endif
