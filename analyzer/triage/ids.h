/* The ids of findings, as docs/reports.md describes them. Baselines and suppressions store them, so
 * the way they are computed never changes. */
#ifndef SNARL_TRIAGE_IDS_H
#define SNARL_TRIAGE_IDS_H

#include "analyzer/finding.h"

/* An id for each finding, no two the same; for deallocate(). */
uint32_t *ids_of_findings(const struct findings *findings);

#endif
