/* Spares prediction its history where all that it could prove has been observed. */
#ifndef SNARL_RACE_TRIAGE_H
#define SNARL_RACE_TRIAGE_H

#include "analyzer/engine/engine.h"

/* A service. The rest is for when it is done. */
extern const struct engine triage_engine;

/* Whether some race might be predicted that is not known yet. */
bool triage_leaves_work(const struct analysis *analysis);

/* If it leaves none: has the algorithm that is being called take the observed races over. The run
 * itself is their witness. */
void triage_report(struct analysis *analysis);

#endif
