/* Cuts a schedule down to the switches that matter. */
#ifndef SNARL_EXPLORE_MINIMISE_H
#define SNARL_EXPLORE_MINIMISE_H

#include "analyzer/explore/runner.h"

/* Runs the candidate, which follows its switches, and says whether the finding still shows. */
typedef bool schedule_test(void *context, struct trial *candidate);

/* Replaces the trial with the shortest one that passes the test, within that many tries. */
void minimise(struct trial *trial, unsigned tries, schedule_test *test, void *context);

#endif
