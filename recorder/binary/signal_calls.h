/* Finds the code that may pass a wake-up on or repeat it, by a call that the run did not make. */
#ifndef SNARL_BINARY_SIGNAL_CALLS_H
#define SNARL_BINARY_SIGNAL_CALLS_H

#include "recorder/binary/listing.h"

/* The trace_code_flags of a return address that concern signals. Its function may signal if it, or
 * one that it calls, does so or cannot be followed. `known` starts zeroed. */
uint32_t signal_flags_at(struct listings *listings, struct map *known, struct code_address place);

#endif
