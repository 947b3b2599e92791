/* Searches for schedules that swap sections. Each is planned from the history alone, which refutes
 * most, and then runs in a further pass, on the window of the trace that it reorders.
 * Where no window will do, one more pass tries a postponement. */
#ifndef SNARL_REORDER_SEARCHES_H
#define SNARL_REORDER_SEARCHES_H

#include "analyzer/detect/race/proofs.h"
#include "analyzer/witness/postponement.h"
#include "analyzer/witness/window.h"

struct search_plan {
    struct access_pair race; /* unless there is a cycle */
    const struct side *cycle;
    size_t cycle_length;
    bool gave_up;
};

struct budget {
    uint64_t steps, limit;
};

struct searches {
    struct analysis *analysis;
    struct proofs *proofs;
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

/* These return whether a search is left to run. The cycle's sides must outlive the searches. */
bool searches_plan_race(struct searches *searches, const struct access_pair *pair);
bool searches_plan_cycle(struct searches *searches, const struct side *sides, size_t side_count);

/* Once all are planned, `windows` and then `postponements` each take a pass if these say so. Proved
 * cycles are reported as they are found, and races are added to the proofs. */
bool searches_begin_windows(struct searches *searches);
bool searches_need_postponements(struct searches *searches);
void searches_conclude(struct searches *searches);

void searches_free(struct searches *searches);

#endif
