/* The words by which files and flags speak of findings. */
#ifndef SNARL_POLICY_NAMES_H
#define SNARL_POLICY_NAMES_H

#include "analyzer/finding.h"

/* These two give -1 for an unknown name. */
int finding_kind_named(const char *name);
int confidence_named(const char *name);

bool is_finding_id(const char *word);

/* These two work in place. The second also writes - for _, as keys and kinds are spelt. */
char *lower_case(char *word);
char *canonical_word(char *word);

#endif
