/* Which findings make the exit status 1. */
#ifndef SNARL_POLICY_FAIL_ON_H
#define SNARL_POLICY_FAIL_ON_H

#include "analyzer/model/report.h"
#include "support/error.h"

/* A zeroed one is the default: all that is not merely suspected, or all that named algorithms
 * find. */
struct fail_on {
    bool given;
    unsigned confidences, kinds; /* a bit for each */
};

/* Adds the confidences and kinds of a list with commas or spaces, or "none". */
bool fail_on_parse(struct fail_on *fail_on, const char *list, struct error *error);

/* Never one that a suppression or the baseline covers. */
bool instance_fails(const struct fail_on *fail_on, const struct report *report,
                    const struct finding *finding, const struct instance *instance);

/* Sets `fails` in each of the report's findings. */
void fail_on_apply(const struct fail_on *fail_on, struct report *report);

#endif
