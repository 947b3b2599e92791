/* Says in words what is wrong. */
#ifndef SNARL_EXPLAIN_EXPLAIN_H
#define SNARL_EXPLAIN_EXPLAIN_H

#include "analyzer/explain/sides.h"

/* `memory` is the finding's, or NULL. */
json_t *explain_title(const struct evidence *evidence, const json_t *memory);

/* Sets "why" and "notes". */
void explain_finding(const struct evidence *evidence, json_t *finding);

/* The parts of "why" for each kind. */
void explain_race(struct text *why, const struct evidence *evidence);
void explain_cycle(struct text *why, const struct evidence *evidence);
/* For an observed race: adds a note if an atomic variable looks meant to order the accesses. */
void note_weak_atomic(const struct evidence *evidence, json_t *finding);

/* The text as a sentence of the report: with a capital and a full stop. */
json_t *sentence(const char *untrusted);

#endif
