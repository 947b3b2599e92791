/* The suppressions of .snarl.yaml. Each key of a rule must match, by any of its globs. */
#ifndef SNARL_POLICY_GLOB_RULE_H
#define SNARL_POLICY_GLOB_RULE_H

#include "analyzer/report/policy/suppression.h"

/* The most telling first. */
enum rule_key { BY_ID, BY_VARIABLE, BY_FUNCTION, BY_LOCK, BY_FILE, BY_MODULE, BY_KIND, RULE_KEYS };

struct glob_rule {
    string_list globs[RULE_KEYS]; /* empty for a key that it does not have */
};

/* The globs and the description must live as long as the set. False if the rule has no key. */
bool glob_rule_add(struct suppressions *suppressions, const struct glob_rule *rule,
                   const char *description);

#endif
