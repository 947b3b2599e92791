/* The races that have been proved, and which others are still worth a proof. */
#ifndef SNARL_RACE_PROOFS_H
#define SNARL_RACE_PROOFS_H

#include "analyzer/detect/race/doubts.h"
#include "analyzer/engine/sieve.h"
#include "analyzer/witness/cut.h"
#include "analyzer/witness/suspects.h"

struct line_pair {
    struct sieve sieve; /* of the instances that any algorithm has proved or observed */
    bool is_full;       /* its finding is marked as having more */
    bool has_proof, has_doubt;
    size_t latest;                      /* the proof that counts those which add no instance */
    uint32_t failures, plans, searches; /* for budgets */
};

struct proof {
    struct access_pair pair;
    struct witness witness;
    uint64_t count;
    uint32_t doubt; /* from doubts_between() */
    bool lacks_provenance;
};

struct proofs {
    struct analysis *analysis;
    struct program *program;
    const struct doubts *doubts;
    bool counts_events;
    /* These three are NULL if there is nothing to prove. */
    const struct history *history;
    struct suspects *suspects;
    struct cut *cut; /* for provenance */

    VECTOR(struct proof) all;
    VECTOR(struct line_pair) lines;
    struct map line_index;
    struct map lacking_provenance;   /* by lines, block and threads */
    uint64_t sync_preserving_events; /* racy ones */
};

/* A service whose state is a `struct proofs` with every sync-preserving race. */
extern const struct engine sweep_engine;

/* Valid until the next call. */
struct line_pair *proofs_lines(struct proofs *proofs, const struct access_pair *pair);

/* As doubts_between(). Of the pairs in doubt, one for each pair of lines is worth a proof. */
uint32_t proofs_doubt(const struct proofs *proofs, const struct access_pair *pair);

/* What a proof of the pair would add. */
enum gain proofs_gain(struct proofs *proofs, const struct line_pair *lines,
                      const struct access_pair *pair);

/* Returns the witness to be filled in, or NULL if none is needed. */
struct witness *proofs_add(struct proofs *proofs, const struct access_pair *pair);

void proofs_sides(const struct access_pair *pair, struct side sides[2]);

/* Provenance: whether each side needs something that follows the allocation. Uses the cut. */
bool sides_know_block(struct cut *cut, const struct side sides[2], struct event_ref allocation);

/* Reports all that has been proved so far, for the algorithm that is being called. */
void proofs_report(const struct proofs *proofs);

void proofs_free(struct proofs *proofs);

#endif
