/* The batch of events that replay is filling. */
#ifndef SNARL_REPLAY_BUFFER_H
#define SNARL_REPLAY_BUFFER_H

#include "analyzer/model/event.h"
#include "support/vector.h"

struct event_buffer {
    struct event *items;
    size_t count, capacity;
};

static inline struct event *event_buffer_add(struct event_buffer *buffer) {
    if (unlikely(buffer->count == buffer->capacity))
        vector_reserve(buffer, buffer->count + 1);
    return &buffer->items[buffer->count++];
}

#endif
