/* The words by which files and flags speak of findings. */
#ifndef SNARL_POLICY_NAMES_H
#define SNARL_POLICY_NAMES_H

#include "analyzer/model/report.h"

/* These two work in place. The second also writes - for _, as keys and kinds are spelt. */
char *lower_case(char *word);
char *canonical_word(char *word);

#endif
