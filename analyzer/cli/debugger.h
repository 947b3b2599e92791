/* Runs a schedule in gdb. */
#ifndef SNARL_CLI_DEBUGGER_H
#define SNARL_CLI_DEBUGGER_H

#include "analyzer/explore/runner.h"

/* The program stops at the trial's last preemption. Returns once gdb has ended. */
bool debug_trial(const struct segment *segment, struct trial *trial, char *const *program,
                 struct error *error);

#endif
