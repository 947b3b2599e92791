/* Finds an order for a script's moves, and writes it as a witness. */
#ifndef SNARL_WITNESS_SCHEDULE_H
#define SNARL_WITNESS_SCHEDULE_H

#include "analyzer/witness/script.h"

/* Moves that ran together: an actor's, from `first` to the next that is not joined. */
struct turn {
    uint32_t actor, first;
};

struct schedule {
    VECTOR(struct turn) turns;
    uint64_t steps; /* that the search took */
    bool gave_up;
};

/* Searches for a number of steps in proportion to the script. The schedule must be zeroed. */
bool schedule_find(struct schedule *schedule, struct script *script);

/* Uses as few phases as the order of its conflicting moves allows. */
void schedule_witness(const struct schedule *schedule, struct script *script,
                      struct witness *witness);

#endif
