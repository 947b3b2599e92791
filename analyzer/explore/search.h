/* What an exploration has learnt, and which runs it makes next. The plans depend only on the seed
 * and on what was learnt before, never on time. */
#ifndef SNARL_EXPLORE_SEARCH_H
#define SNARL_EXPLORE_SEARCH_H

#include "analyzer/explore/flips.h"
#include "analyzer/explore/routing.h"
#include "analyzer/explore/runner.h"
#include "analyzer/model/report.h"
#include "support/map.h"

/* A finding that has not happened yet. */
struct aim {
    struct routing *routing; /* owned */
    unsigned runs;
};

struct search {
    struct run_plan plan;  /* what all further runs share */
    bool keeps_strategy;   /* that of `plan`, in place of the portfolio */
    bool keeps_hold_limit; /* likewise, also on the way to a finding */
    struct flips flips;
    VECTOR(struct aim) aims;
    struct map aimed;             /* the hash of a finding -> 1 + its place in `aims` */
    struct hash_set code, orders; /* of the analyzed runs */
    uint64_t runs, analyses, outside_runs;
    uint64_t longest_run;   /* in nanoseconds, of those that ended, less their holds */
    uint64_t longest_sleep; /* of the first run */
    bool has_passed;
};

struct search search_new(uint64_t seed, uint64_t epoch);
void search_free(struct search *search);

/* Makes all runs but the first take the strategy of this name. */
bool search_keep_strategy(struct search *search, const char *name, struct error *error);

/* Gives the trial its plan and its route, which belongs to the search. The first run takes the
 * default order. */
void search_plan(struct search *search, uint64_t number, struct trial *trial);

/* Returns whether the run is worth an analysis. */
bool search_add_run(struct search *search, const struct trial *trial);
/* Whether it is a finding if the run has failed. It is not until another has passed, nor if a route
 * held threads for so long that a watchdog may have fired. */
bool search_trusts_failure(const struct search *search, const struct trial *trial);

/* Reads the report's trace again, for the routes to new findings. */
bool search_add_report(struct search *search, const struct report *report, const char *trace,
                       struct error *error);

#endif
