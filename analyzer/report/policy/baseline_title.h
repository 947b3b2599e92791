/* How a baseline of version 2 names an instance: its files and functions, and its variable or
 * locks. Stored baselines are matched by these words, so they never change. */
#ifndef SNARL_POLICY_BASELINE_TITLE_H
#define SNARL_POLICY_BASELINE_TITLE_H

#include "analyzer/model/account.h"

/* What a title leaves open. */
enum vagueness { ANY_FOLDER = 1, ANY_SUBJECT = 2, ANY_MEMBER = 4, VAGUENESS_END = 8 };

/* Starts the last part of a title, which names members. Only a trace with types gives one. */
#define MEMBERS_START " at `"

/* It has no line numbers, callers or threads, so it lasts as long as the finding's id. */
const char *baseline_title(struct arena *arena, const struct instance *instance,
                           unsigned vagueness);

#endif
