/* Call stacks of code without instrumentation. */
#ifndef SNARL_CORE_UNWIND_H
#define SNARL_CORE_UNWIND_H

#include "recorder/shim/core/log.h"

#include <unwind.h>

#pragma GCC visibility push(hidden)

enum { UNWIND_LIMIT = 32 };

/* Stores the return addresses from `caller` outwards, up to the first in instrumented code, and
 * returns their number. */
size_t unwind_stack(struct log *log, uintptr_t caller, uintptr_t addresses[UNWIND_LIMIT]);

struct unwound_frame {
    uintptr_t address, stack;
};

/* On aarch64, a function whose unwinding rules are empty is its own caller for ever. */
static inline bool unwind_advances(struct unwound_frame *last, struct _Unwind_Context *context) {
    struct unwound_frame before = *last;
    *last = (struct unwound_frame){_Unwind_GetIP(context), _Unwind_GetCFA(context)};
    return last->address != before.address || last->stack != before.stack;
}

#pragma GCC visibility pop

#endif
