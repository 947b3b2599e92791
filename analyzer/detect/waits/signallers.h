/* Suspects a thread that waits while it holds a lock which its only signaller took on the way to
 * the signal. */
#ifndef SNARL_WAITS_SIGNALLERS_H
#define SNARL_WAITS_SIGNALLERS_H

#include "analyzer/detect/waits/waiters.h"

/* Set `waiters`; the rest starts zeroed. */
struct signallers {
    struct waiters *waiters;
    struct map approaches;      /* the address of a semaphore, future or once -> struct approach */
    struct map passed;          /* a hash of a once and a thread that has passed it */
    VECTOR(uint8_t) site_roles; /* in a future */
};

/* `wait` is the release of a condition wait that is in progress. */
void signallers_wake(struct signallers *signallers, const struct event *wait,
                     const struct event *signal);

/* Takes each SIGNAL and WAIT that is not weak, and each MANNER. */
void signallers_step(struct signallers *signallers, const struct event *event);

/* Withdraws the suspects whose job another worker could take, and frees the state. */
void signallers_finish(struct signallers *signallers);

#endif
