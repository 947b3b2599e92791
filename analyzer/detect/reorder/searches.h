/* Searches for schedules that swap sections. Each is planned from the history alone, which refutes
 * most, and then runs in a further pass, on the window of the trace that it reorders.
 * Where no window will do, one more pass tries a postponement. */
#ifndef SNARL_REORDER_SEARCHES_H
#define SNARL_REORDER_SEARCHES_H

#include "analyzer/detect/race/proofs.h"
#include "analyzer/witness/postponement.h"
#include "analyzer/witness/window.h"

struct search_plan {
    struct access_pair race; /* unless the claim has sides */
    struct instance claim;
    bool gave_up;
};

struct budget {
    uint64_t steps, limit;
};

struct searches {
    struct analysis *analysis;
    struct proofs *proofs;        /* NULL if no race is searched for */
    struct reversal reversals[2]; /* by history_purpose */
    VECTOR(struct search_plan) plans;
    struct windows windows;
    struct postponements postponements;
    /* More instances of a known finding must not crowd out new findings. */
    struct budget for_findings, for_instances;
    struct budget *budget; /* of the present work */
    bool gave_up;          /* a bound has left something undecided */
};

void searches_init(struct searches *searches, struct analysis *analysis, struct proofs *proofs);

/* Charges what follows to the budget for such a gain. Returns false, and notes that, if it is
 * spent. */
bool searches_afford(struct searches *searches, enum gain gain);

/* These return whether a search is left to run. A claim is a predicted cycle or use after free
 * that lacks only its witness. Its sides must outlive the searches. */
bool searches_plan_race(struct searches *searches, const struct access_pair *pair);
bool searches_plan_claim(struct searches *searches, const struct instance *claim);

enum { SEARCH_EVENTS = WANT_SYNC | WANT_SHARED | WANT_ALL_SHARDS };

/* Once all are planned, an engine for the windows and then one for the postponements each take a
 * pass if need be. These are their functions, for a state that starts with a `struct searches`.
 * Proved claims are reported as they are found, and races are added to the proofs. */
unsigned searches_begin_windows(void *state);
bool searches_fill_windows(void *state, const struct event *events, size_t count);
void searches_end_windows(void *state);
unsigned searches_begin_postponements(void *state);
bool searches_postpone(void *state, const struct event *events, size_t count);
void searches_conclude(struct searches *searches);

void searches_free(struct searches *searches);

#endif
