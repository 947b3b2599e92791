/* Swaps sections by the history alone. Each thread with a section that must run last stops before
 * it, the rest of the cut runs as recorded, and then those threads run their tails, one by one.
 * What the reads of a tail come to see is left to the caller. */
#ifndef SNARL_WITNESS_TAILS_H
#define SNARL_WITNESS_TAILS_H

#include "analyzer/witness/reversal.h"

/* Fills an empty witness, which ends in a step for each tail, or leaves it empty and returns false.
 * Uses the reversal's scratch cut. */
bool tails_witness(const struct reversal *reversal, size_t most_tails, struct witness *witness);

#endif
