/* Hard edges from many events to many: from the signals on a channel to the waits after them, and
 * from releases to acquires where a section is opaque. Set `schedules`; the rest starts zeroed. */
#ifndef SNARL_CHECK_SIGNALS_H
#define SNARL_CHECK_SIGNALS_H

#include "analyzer/check/schedules.h"

struct signal {
    struct event_ref event;
    uint64_t serial; /* rises through the pass */
};

struct signal_log {
    VECTOR(struct signal) signals;
    size_t head;     /* those before it are implied by later ones */
    struct map seen; /* thread -> the serial of the last signal that it waited for */
};

struct signals {
    struct map rounds; /* pair_key(thread, site) -> its waits, up to ROUTINE_ROUNDS */
    struct schedules *schedules;
    VECTOR(struct signal_log) channels;
    VECTOR(struct signal_log) releases; /* for each lock, by mode and opacity */
    uint64_t serial;
};

/* Takes an EVENT_SIGNAL or EVENT_WAIT. */
void signals_check_channel(struct signals *signals, const struct event *event);

/* Takes an EVENT_ACQUIRE, EVENT_RELEASE or EVENT_RETIRE. */
void signals_check_opaque(struct signals *signals, const struct event *event);

void signals_free(struct signals *signals);

#endif
