/* A service: the lock cycles that a sync-preserving schedule runs into, and those that only another
 * schedule could. */
#ifndef SNARL_DEADLOCK_CYCLE_PROOFS_H
#define SNARL_DEADLOCK_CYCLE_PROOFS_H

#include "analyzer/detect/deadlock/prover.h"
#include "analyzer/engine/engine.h"

/* Its state is a `struct cycle_proofs`. */
extern const struct engine cycle_proofs_engine;

#endif
