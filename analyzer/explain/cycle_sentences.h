/* Why threads wait for each other, and what would break the cycle. */
#ifndef SNARL_EXPLAIN_CYCLE_SENTENCES_H
#define SNARL_EXPLAIN_CYCLE_SENTENCES_H

#include "analyzer/explain/sides.h"

/* Adds nothing if the sides form no cycle. */
void explain_cycle(struct text *why, const struct evidence *evidence);

#endif
