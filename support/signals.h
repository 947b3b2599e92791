/* What `snarl run` and the collector share in passing signals on. All is safe in a handler. */
#ifndef SNARL_SUPPORT_SIGNALS_H
#define SNARL_SUPPORT_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* Carries a signal's number from `snarl run` to the collector. Being queued, it never merges with
 * the same signal that the collector gets as a member of the group. */
#define RELAYING_SIGNAL SIGRTMAX

static inline bool signal_asks_to_end(int number) {
    return number == SIGINT || number == SIGQUIT || number == SIGTERM || number == SIGHUP;
}

/* Accepts a blocked signal as often as it is pending, and returns how often that is. */
unsigned signal_take_pending(int number);

/* timeout(1) signals its child and then the group, which a program mostly gets as one signal. So
 * the handler of a request to end waits a moment for the second. */
void signal_absorb_repeat(int number);

#endif
