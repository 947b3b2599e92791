/* Tells the pipes between the threads of one process from those that lead elsewhere. */
#ifndef SNARL_RECORDER_COLLECTOR_PIPES_H
#define SNARL_RECORDER_COLLECTOR_PIPES_H

#include "recorder/collector/survey.h"

/* Whether all files that the surveyed process awaits are pipes of which it holds both ends, and no
 * other process holds any. False also when there is no telling. */
bool awaits_only_own_pipes(pid_t pid, const struct survey *survey);

#endif
