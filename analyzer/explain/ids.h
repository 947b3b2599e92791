/* The ids of findings, as docs/reports.md describes them. Baselines and suppressions store them, so
 * the way they are computed never changes.
 *
 * An id is the short form of a 64-bit hash, by which findings of different reports are matched. */
#ifndef SNARL_EXPLAIN_IDS_H
#define SNARL_EXPLAIN_IDS_H

#include "analyzer/model/finding.h"

#include <jansson.h>

/* A hash for each finding, no two the same; for deallocate(). */
uint64_t *hashes_of_findings(const struct findings *findings);

/* Sets "hash", and the "id" that it has unless another finding takes that. */
void finding_set_hash(json_t *finding, uint64_t hash);
/* Without a "hash", the id stands for it. */
uint64_t finding_hash(const json_t *finding);

/* Gives each of an array of findings an id of its own. */
void assign_ids(const json_t *findings);

#endif
