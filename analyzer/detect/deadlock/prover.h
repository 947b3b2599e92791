/* Tries the cycles of a log against the history, and keeps the outcome. */
#ifndef SNARL_DEADLOCK_PROVER_H
#define SNARL_DEADLOCK_PROVER_H

#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/witness/cut.h"

struct cycle_proofs {
    instance_list proved; /* PREDICTED, ready to report */
    /* Cycles without a proof whose requests only the order of sections keeps apart: some for each
     * instance. Another cycle of the same instance may have been proved since. */
    instance_list unproven;
    instance_list explained; /* SUSPECTED, with the reason why they have no proof */
    bool stopped_early;
};

/* Fills `proved`, `unproven` and `stopped_early`. */
void prove_cycles(struct cycle_proofs *proofs, struct program *program,
                  const struct request_log *log, struct cut *cut);

/* Adds those of the suspected cycles to `explained` that have no proof. */
void explain_cycles(struct cycle_proofs *proofs, struct program *program,
                    const instance_list *cycles, struct cut *cut);

/* Leaves it empty. */
void cycle_proofs_clear(struct cycle_proofs *proofs);

#endif
