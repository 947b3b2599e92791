/* What the core tells runtimes/crossings.c. */
#ifndef SNARL_CORE_CROSSINGS_H
#define SNARL_CORE_CROSSINGS_H

#include <stdint.h>

#pragma GCC visibility push(hidden)

/* An instrumented function starts or ends that was called from a frame that is `outside`. */
void crossing_begin_callback(uintptr_t return_address);
void crossing_end_callback(uintptr_t return_address);

/* A module is gone, and other code may come to its addresses. */
void crossings_forget(void);

#pragma GCC visibility pop

#endif
