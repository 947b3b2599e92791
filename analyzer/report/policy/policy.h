/* What a team has decided about its findings: which fail, which are suppressed, which are known.
 * It comes from .snarl.yaml and from flags, and works on the report alone. */
#ifndef SNARL_POLICY_POLICY_H
#define SNARL_POLICY_POLICY_H

#include "analyzer/report/policy/fail_on.h"
#include "analyzer/report/policy/source_map.h"
#include "analyzer/report/policy/suppression.h"

/* A zeroed one is the default. */
struct policy {
    struct fail_on fail_on;
    source_map source_map;
    suppressions suppressions;
    json_t *baseline;         /* or NULL */
    const char *new_baseline; /* the file to write, not owned; or NULL */
};

/* Sets "fails" in each finding, and moves aside those that are suppressed or known. Fails only if
 * the new baseline cannot be written; the report is whole even then. */
bool policy_apply(struct policy *policy, struct report *report, struct error *error);
void policy_free(struct policy *policy);

#endif
