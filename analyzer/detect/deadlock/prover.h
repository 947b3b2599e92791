/* Tries the cycles of a log against the history, and keeps the outcome. */
#ifndef SNARL_DEADLOCK_PROVER_H
#define SNARL_DEADLOCK_PROVER_H

#include "analyzer/detect/deadlock/cycle_proofs.h"
#include "analyzer/witness/cut.h"

/* Fills `proved`, `unproven` and `stopped_early`. It may sharpen the log's clocks. */
void prove_cycles(struct cycle_proofs *proofs, struct program *program, struct request_log *log,
                  struct cut *cut);

/* Adds those of the suspected cycles to `explained` whose lines have no proof. */
void explain_cycles(struct cycle_proofs *proofs, struct program *program, const side_list *cycles,
                    size_t count, struct cut *cut);

/* Leaves it empty. */
void cycle_proofs_clear(struct cycle_proofs *proofs);

#endif
