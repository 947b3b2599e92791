#include "analyzer/check/cycle.h"

static bool is_join(const struct event *event) {
    return event->kind == EVENT_JOIN || event->kind == EVENT_BLOCKED_JOIN;
}

bool can_block(const struct event *event) {
    return (is_join(event) || event_is_request(event)) &&
           !(event->flags & (EVENT_TRY | EVENT_TIMED | EVENT_IMPLIED));
}

static bool waits_for(const struct checked_witness *witness, const struct program *program,
                      const struct event *event, const struct event *next) {
    if (is_join(event))
        return event->id == next->thread;
    vector_each (hold, &witness->holds)
        if (hold->lock == event->id && hold->thread == next->thread &&
            !(hold->shared && request_is_for_reading(event)))
            return true;
    return program_prefers_writers(program, event->id) && request_is_for_reading(event) &&
           event_is_request(next) && next->id == event->id && !request_is_for_reading(next);
}

bool cycle_blocks(const struct checked_witness *witness, const struct program *program) {
    struct map threads = {0};
    size_t count = witness->sides.count;
    bool blocks = count >= 2;
    vector_each (side, &witness->sides) {
        blocks &= side->event.number != 0;
        map_put(&threads, side->side.event.thread, true);
    }
    blocks &= threads.count == count;
    map_free(&threads);
    for (size_t i = 0; blocks && i < count; i++)
        blocks = waits_for(witness, program, &witness->sides.items[i].event,
                           &witness->sides.items[(i + 1) % count].event);
    return blocks;
}
