/* Call stacks of code without instrumentation. */
#ifndef SNARL_CORE_UNWIND_H
#define SNARL_CORE_UNWIND_H

#include "recorder/shim/core/log.h"

#pragma GCC visibility push(hidden)

enum { UNWIND_LIMIT = 32 };

/* Stores the return addresses from `caller` outwards, up to the first in instrumented code, and
 * returns their number. */
size_t unwind_stack(struct log *log, uintptr_t caller, uintptr_t addresses[UNWIND_LIMIT]);

#pragma GCC visibility pop

#endif
