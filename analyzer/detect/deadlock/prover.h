/* Tries the cycles of a log against the history, and keeps the outcome. */
#ifndef SNARL_DEADLOCK_PROVER_H
#define SNARL_DEADLOCK_PROVER_H

#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/witness/cut.h"

struct cycle_proofs {
    VECTOR(struct instance) proved; /* PREDICTED, ready to report */
    /* Cycles without a proof whose requests only the order of sections keeps apart: some for each
     * set of lines. Another cycle at the same lines may have been proved since. */
    VECTOR(side_list) unproven;
    VECTOR(struct instance) explained; /* SUSPECTED, with the reason why they have no proof */
    bool stopped_early;
};

/* Fills `proved`, `unproven` and `stopped_early`. It may sharpen the log's clocks. */
void prove_cycles(struct cycle_proofs *proofs, struct program *program, struct request_log *log,
                  struct cut *cut);

/* Adds those of the suspected cycles to `explained` whose lines have no proof. */
void explain_cycles(struct cycle_proofs *proofs, struct program *program, const side_list *cycles,
                    size_t count, struct cut *cut);

/* Leaves it empty. */
void cycle_proofs_clear(struct cycle_proofs *proofs);

#endif
