/* Suppressions: those of .snarl.yaml, and the lines of ThreadSanitizer's files. */
#ifndef SNARL_POLICY_SUPPRESSION_H
#define SNARL_POLICY_SUPPRESSION_H

#include "analyzer/report/policy/clues.h"
#include "support/error.h"
#include "support/vector.h"

#include <jansson.h>

struct suppression {
    bool (*matches)(const json_t *rule, const json_t *finding);
    void (*add_clues)(const json_t *rule, struct clues *clues, size_t owner);
    json_t *rule;      /* owned; what `matches` needs */
    char *description; /* owned; where it stands, what it says, and the reason */
    bool used;
};

typedef VECTOR(struct suppression) suppressions;

/* Moves the findings that any matches into the report's "suppressed". */
void suppressions_apply(suppressions *all, json_t *report);
void suppressions_free(suppressions *all);

/* For a rule of .snarl.yaml: an object that gives a list of globs for some of "id", "kind",
 * "function", "file", "module", "variable" and "lock". */
bool glob_rule_matches(const json_t *rule, const json_t *finding);
void glob_rule_add_clues(const json_t *rule, struct clues *clues, size_t owner);

bool tsan_suppressions_read(const char *path, suppressions *all, struct error *error);

#endif
