/* The conflicts that runs have shown, and which one to turn around next. */
#ifndef SNARL_EXPLORE_FLIPS_H
#define SNARL_EXPLORE_FLIPS_H

#include "support/map.h"
#include "support/vector.h"
#include "traceformat/scheduling.h"

struct known_conflict {
    struct conflict conflict;
    uint64_t tries;
};

/* A zeroed one is empty. */
struct flips {
    VECTOR(struct known_conflict) conflicts;
    struct map places; /* a hash of its sites -> 1 + its place in `conflicts` */
};

void flips_learn(struct flips *flips, const struct run_outcome *outcome);

/* Of a conflict that has had few tries for its promise; of none, if none is known. */
struct flip flips_next(struct flips *flips, uint64_t random);

void flips_free(struct flips *flips);

#endif
