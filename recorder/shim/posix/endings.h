/* What the collector must hear to tell a process that hung from one that waited for a signal. */
#ifndef SNARL_POSIX_ENDINGS_H
#define SNARL_POSIX_ENDINGS_H

#include "recorder/shim/core/interpose.h"

/* Whether the collector has lately seen all threads of some process wait, and this thread can tell
 * it with a RECORD_RESUMED that it goes on. */
static inline bool suspects_standstill(void) {
    return current_thread != NULL && __atomic_load_n(&control->has_standstill, __ATOMIC_RELAXED);
}

#endif
