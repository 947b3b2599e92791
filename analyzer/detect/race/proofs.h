/* The races that have been proved, by their pair of source lines. */
#ifndef SNARL_RACE_PROOFS_H
#define SNARL_RACE_PROOFS_H

#include "analyzer/detect/race/suspects.h"
#include "analyzer/witness/cut.h"

/* Two accesses that may race. */
struct access_pair {
    const struct lane *lanes[2]; /* the earlier one first */
    struct lane_access *accesses[2];
};

static inline struct event_ref pair_event(const struct access_pair *pair, size_t side) {
    return (struct event_ref){pair->lanes[side]->thread, pair->accesses[side]->number};
}

struct line_pair {
    bool is_reported;                   /* another algorithm has proved or observed a race here */
    uint64_t count;                     /* of proofs */
    uint32_t failures, plans, searches; /* for budgets */
    struct access_pair first;           /* the first that was proved */
    struct witness witness;             /* of that one, unless the lines are reported */
};

struct proofs {
    struct analysis *analysis;
    struct suspects suspects;
    const struct history *history; /* NULL if there is no candidate */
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

/* Adds to the cut what must run before both accesses. */
void cut_add_before_pair(struct cut *cut, const struct access_pair *pair);

/* Reports all that has been proved so far, for the algorithm that is being called. */
void proofs_report(const struct proofs *proofs);

void proofs_free(struct proofs *proofs);

#endif
