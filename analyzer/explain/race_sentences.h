/* Why two accesses race, in the terms that point to the fix: the lock that is missing, the wrong
 * lock, the wrong mode, or the one access that is not atomic. */
#ifndef SNARL_EXPLAIN_RACE_SENTENCES_H
#define SNARL_EXPLAIN_RACE_SENTENCES_H

#include "analyzer/explain/sides.h"

void explain_race(struct text *why, const struct evidence *evidence);

/* For an observed race: a note if an atomic variable looks meant to order the accesses. */
void note_weak_atomic(struct text *note, const struct evidence *evidence);

#endif
