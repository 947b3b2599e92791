/* What a team has decided about its findings: which fail, which are suppressed, which are known.
 * It comes from .snarl.yaml and from flags, and works on the report alone. */
#ifndef SNARL_POLICY_POLICY_H
#define SNARL_POLICY_POLICY_H

#include "analyzer/report/policy/baseline.h"
#include "analyzer/report/policy/source_map.h"
#include "analyzer/report/policy/suppression.h"

/* A zeroed one is the default. */
struct policy {
    struct fail_on fail_on;
    source_map source_map;
    struct suppressions suppressions;
    struct baseline baseline;
    const char *new_baseline;  /* the file to write, not owned; or NULL */
    const char *configuration; /* the file that was read, not owned; or NULL */
    bool shows_arguments;
};

/* Applies the suppressions that the programs came with to the report of one trace. That comes
 * before any merge, so that they cover nothing of other traces. */
void policy_apply_recorded(struct report *report);

/* Maps source paths, and cuts command lines down to the program. */
void policy_rewrite(const struct policy *policy, struct report *report);

/* Rewrites the report, moves aside the findings whose instances are all suppressed or known, and
 * sets `fails` in the others. Fails only if the new baseline cannot be written; the report is whole
 * even then. */
bool policy_apply(struct policy *policy, struct report *report, struct error *error);
void policy_free(struct policy *policy);

#endif
