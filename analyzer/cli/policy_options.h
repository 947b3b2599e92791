/* From flags and .snarl.yaml to a policy. Flags win; suppressions and source maps add up. */
#ifndef SNARL_CLI_POLICY_OPTIONS_H
#define SNARL_CLI_POLICY_OPTIONS_H

#include "analyzer/cli/command.h"
#include "analyzer/report/policy/config.h"

extern const struct command_option policy_options[];

/* Both start zeroed, and need freeing even if this fails. */
bool policy_configure(struct policy *policy, struct config *config,
                      const struct arguments *arguments, struct error *error);

/* Calls `take` with each value of a flag or, if there is none, with the configuration's. */
bool configured_option(const struct arguments *arguments, const struct config *config,
                       const char *name,
                       bool (*take)(void *target, const char *value, struct error *), void *target,
                       struct error *error);

#endif
