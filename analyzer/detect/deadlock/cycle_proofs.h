/* A service: the lock cycles that a sync-preserving schedule runs into, and those that only another
 * schedule could. */
#ifndef SNARL_DEADLOCK_CYCLE_PROOFS_H
#define SNARL_DEADLOCK_CYCLE_PROOFS_H

#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/engine/engine.h"

extern const struct engine cycle_proofs_engine;

/* Its state, whole once it is done. */
struct cycle_proofs {
    VECTOR(struct finding) proved; /* PREDICTED, ready to report */
    /* Cycles without a proof whose requests only the order of sections keeps apart: some for each
     * set of lines. Another cycle at the same lines may have been proved since. */
    VECTOR(side_list) unproven;
    VECTOR(struct finding) explained; /* SUSPECTED, with the reason why they have no proof */
    bool stopped_early;
};

#endif
