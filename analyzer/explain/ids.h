/* A finding's identity in a form that outlasts a rebuild, as docs/reports.md describes it under
 * "Ids". Baselines and suppressions store it, so the way it is computed never changes. */
#ifndef SNARL_EXPLAIN_IDS_H
#define SNARL_EXPLAIN_IDS_H

#include "analyzer/engine/findings.h"

/* Sets the `hash` of each, no two the same. */
void hash_findings(const struct findings *findings);

#endif
