/* Carries batches of events to a thread of their own, so that an engine works while replay goes on.
 * The consumer gets the very batches that were sent, in order. */
#ifndef SNARL_ENGINE_RELAY_H
#define SNARL_ENGINE_RELAY_H

#include "analyzer/model/event.h"

#include <stddef.h>

struct relay;

typedef void relay_consumer(void *context, const struct event *events, size_t count);

/* For few events, or if the system has no thread to spare, the sender consumes them itself. */
struct relay *relay_start(relay_consumer *consume, void *context);

/* Copies the events. Waits if the consumer is far behind. */
void relay_send(struct relay *relay, const struct event *events, size_t count);

/* Waits until all is consumed, and frees the relay. */
void relay_finish(struct relay *relay);

#endif
