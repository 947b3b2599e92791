#ifndef SNARL_POSIX_SIGNALS_H
#define SNARL_POSIX_SIGNALS_H

#include <stdint.h>

/* Orders this thread before whoever next handles or waits for the signal `number`. */
void signal_may_follow(int number, uintptr_t caller);

#endif
