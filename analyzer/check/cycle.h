/* Whether the sides of a deadlock really wait for each other once its witness has run. */
#ifndef SNARL_CHECK_CYCLE_H
#define SNARL_CHECK_CYCLE_H

#include "analyzer/check/schedules.h"

/* Whether a thread could wait for ever at this event. */
bool can_block(const struct event *event);

/* The witness's sides and holds must be complete. */
bool cycle_blocks(const struct checked_witness *witness, const struct program *program);

#endif
