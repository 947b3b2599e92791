/* Unwinds sleeping threads from outside, without stopping them. The kernel tells only their stack
 * and instruction pointers, so a stack ends early at a frame that needs its frame pointer, unless
 * a callee has saved that. */
#ifndef SNARL_RECORDER_COLLECTOR_STACKS_H
#define SNARL_RECORDER_COLLECTOR_STACKS_H

#include "recorder/collector/survey.h"
#include "recorder/collector/translate.h"

/* The site of each surveyed thread, for deallocate(). */
uint32_t *find_sleeping_sites(struct translator *translator, const struct process *process,
                              const struct survey *survey);

#endif
