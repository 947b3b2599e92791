/* A service: the lock cycles that a sync-preserving schedule runs into, and those that only another
 * schedule could. */
#ifndef SNARL_DEADLOCK_CYCLE_PROOFS_H
#define SNARL_DEADLOCK_CYCLE_PROOFS_H

#include "analyzer/detect/deadlock/prover.h"
#include "analyzer/engine/engine.h"

/* Its state is a `struct cycle_proofs`. */
extern const struct engine cycle_proofs_engine;

/* For proofs against another history: once `suspect_cycles_engine` is done, whether there is any to
 * make; a service that logs the requests, ordered by forks and joins alone; and, once that is done
 * too, the proofs. */
bool has_suspect_cycles(const struct analysis *analysis);
extern const struct engine loose_requests_engine;
void prove_suspect_cycles(struct cycle_proofs *proofs, struct analysis *analysis,
                          const struct engine *requests, const struct history *history);

#endif
