/* Runs the program again for each finding of a report that has not happened yet. */
#ifndef SNARL_CLI_CONFIRMING_H
#define SNARL_CLI_CONFIRMING_H

#include "analyzer/cli/pipeline.h"

/* --pause and --hold. */
extern const struct command_option confirming_options[];

/* The scratch folder must have room for this many more files. */
enum { CONFIRMING_FILES = 1 };

struct confirming {
    const struct arguments *arguments;
    const struct pipeline *pipeline;
    const struct policy *policy;
    uint64_t hold_microseconds; /* 0 to go by the trace */
    const char *trace_path;
    uint32_t paused_pid;
};

bool confirming_open(struct confirming *confirming, const struct arguments *arguments,
                     const struct pipeline *pipeline, const struct policy *policy,
                     struct error *error);

/* Takes a report to which the policy was applied. A finding that happens becomes observed, and
 * fails as that says. */
bool confirm_findings(struct confirming *confirming, struct report *report, struct error *error);

/* On standard error: how to attach to a program that was left stopped. */
void confirming_tell_of_pause(const struct confirming *confirming);

#endif
