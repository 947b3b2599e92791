/* What other interposers have to do with how a process ends. */
#ifndef SNARL_POSIX_ENDINGS_H
#define SNARL_POSIX_ENDINGS_H

#include "recorder/shim/rows/interpose.h"

/* Call before a thread is created. It allocates once, as that call does too. */
void watch_return_from_main(void);

/* Whether the collector has lately seen all threads of some process wait, and this thread can tell
 * it with a RECORD_RESUMED that it goes on. */
static inline bool suspects_standstill(void) {
    return current_thread != NULL && __atomic_load_n(&control->has_standstill, __ATOMIC_RELAXED);
}

#endif
