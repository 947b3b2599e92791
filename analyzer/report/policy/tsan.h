/* ThreadSanitizer's suppressions: TYPE:PATTERN on each line. A pattern matches anywhere in a
 * function, file or module name, unless ^ or $ anchor it, and * stands for any text. */
#ifndef SNARL_POLICY_TSAN_H
#define SNARL_POLICY_TSAN_H

#include "analyzer/report/policy/suppression.h"
#include "support/error.h"

bool tsan_rules_read(struct suppressions *suppressions, const char *path, struct error *error);

/* The error does not say where the rule stands. */
bool tsan_rule_add(struct suppressions *suppressions, const struct recorded_rule *rule,
                   struct error *error);

#endif
