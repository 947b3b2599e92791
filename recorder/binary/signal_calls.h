/* Finds the functions that may pass a wake-up on, also by a call that the run did not make. */
#ifndef SNARL_BINARY_SIGNAL_CALLS_H
#define SNARL_BINARY_SIGNAL_CALLS_H

#include "recorder/binary/listing.h"

/* Whether the function around this return address, or one that it calls, signals a condition or
 * cannot be followed. `known` keeps the answers, and starts zeroed. */
bool function_may_signal(struct listings *listings, struct map *known, struct code_address place);

#endif
