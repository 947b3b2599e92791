/* A set of suppressions, whatever their syntax. */
#ifndef SNARL_POLICY_SUPPRESSION_H
#define SNARL_POLICY_SUPPRESSION_H

#include "analyzer/model/report.h"
#include "analyzer/report/policy/substring_index.h"

/* An instance as a rule may see it. Where it also stands for instances that did not fit into the
 * finding, a rule must not go by what could be different in those. */
struct candidate {
    const char *id;
    const struct instance *instance;
    bool hides_callers, hides_subject, hides_members;
};

struct suppression {
    bool (*matches)(const void *rule, const struct candidate *candidate);
    const void *rule;
    const char *description; /* where it stands, what it says, and the reason */
    bool used;
    const bool *holds_in; /* as in struct recorded_rule; NULL for all processes */
};

/* A zeroed one is empty. */
struct suppressions {
    struct arena arena; /* of the rules and descriptions */
    VECTOR(struct suppression) all;
    /* Whoever adds a rule adds its patterns here, with its place in `all`. */
    struct substring_index index;
};

/* The frames of a stack that a rule may go by. */
frame_list candidate_frames(const struct candidate *candidate, frame_list stack);

/* Marks each instance that a rule covers. */
void suppressions_cover(struct suppressions *suppressions, struct report *report);
void suppressions_free(struct suppressions *suppressions);

#endif
