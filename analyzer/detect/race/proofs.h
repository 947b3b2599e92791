/* The races that have been proved, by their pair of source lines. */
#ifndef SNARL_RACE_PROOFS_H
#define SNARL_RACE_PROOFS_H

#include "analyzer/witness/cut.h"
#include "analyzer/witness/history.h"
#include "analyzer/witness/suspects.h"

struct line_pair {
    bool is_reported;                   /* another algorithm has proved or observed a race here */
    uint64_t count;                     /* of proofs */
    uint32_t failures, plans, searches; /* for budgets */
    struct access_pair first;           /* the first that was proved */
    struct witness witness;             /* of that one, unless the lines are reported */
};

struct proofs {
    struct analysis *analysis;
    /* These two are NULL if there is no candidate. */
    const struct history *history;
    struct suspects *suspects;
    VECTOR(struct line_pair) lines;
    struct map line_index;
    uint64_t sync_preserving_events; /* racy ones */
};

/* A service whose state is a `struct proofs` with every sync-preserving race. */
extern const struct engine sweep_engine;

/* Valid until the next call. */
struct line_pair *proofs_lines(struct proofs *proofs, const struct access_pair *pair);

/* Whether a proof would add to the report, or to the count of racy events if that is wanted. */
bool proofs_would_gain(const struct proofs *proofs, const struct line_pair *lines,
                       const struct access_pair *pair);

/* Returns the witness to be filled in, or NULL if none is needed. */
struct witness *proofs_add(struct proofs *proofs, const struct access_pair *pair);

void proofs_sides(const struct access_pair *pair, struct side sides[2]);

/* Reports all that has been proved so far, for the algorithm that is being called. */
void proofs_report(const struct proofs *proofs);

void proofs_free(struct proofs *proofs);

#endif
