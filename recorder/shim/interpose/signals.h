#ifndef SNARL_RECORDER_SHIM_INTERPOSE_SIGNALS_H
#define SNARL_RECORDER_SHIM_INTERPOSE_SIGNALS_H

#include <stdint.h>

/* Orders this thread before whoever next handles or waits for the signal `number`. */
void signal_may_follow(int number, uintptr_t caller);

#endif
