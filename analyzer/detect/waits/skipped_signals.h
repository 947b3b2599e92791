/* What the machine code says of a queue that signals only when it stops being empty. The events
 * cannot tell it from one that always signals, if each put found it empty. */
#ifndef SNARL_WAITS_SKIPPED_SIGNALS_H
#define SNARL_WAITS_SKIPPED_SIGNALS_H

#include "analyzer/detect/waits/waiters.h"

/* Whether the signal is given only if the value at `tested`, as its thread has just read it, equals
 * something, while the write at the site `change` is made in any case. */
bool signal_is_skippable(const struct waiters *waiters, const struct event *signal, uint64_t tested,
                         uint32_t change);

/* Whether a thread that wakes at this site may signal the next waiter itself. */
bool wait_may_relay(const struct program *program, uint32_t site);

#endif
