/* The witness checker: a second opinion on every predicted finding.
 *
 * It replays all witnesses in one pass against the rules of threads, locks, channels and reads, and
 * shares no reasoning with the engines that made them. A finding whose witness holds gets
 * INSTANCE_WITNESS_CHECKED; any other is demoted, with the cause.
 *
 * The flags of the reads' sites tell it which may see other values, and the instance's flags
 * whether it may assume so. An assumption that a witness turns out not to need is taken off. */
#ifndef SNARL_CHECK_CHECKER_H
#define SNARL_CHECK_CHECKER_H

#include "analyzer/engine/engine.h"

/* Checks the findings that are PREDICTED when it is required. */
extern const struct engine checker_engine;

#endif
