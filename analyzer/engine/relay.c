#include "analyzer/engine/relay.h"

#include "analyzer/replay/clock.h"
#include "support/vector.h"
#include "support/work_queue.h"

#include <string.h>

/* Together a few megabytes: enough to sleep seldom, and little enough for the shared cache. */
enum { PARCELS = 16, PARCEL_EVENTS = 4096 };

struct parcel {
    VECTOR(struct event) events;
    VECTOR(size_t) batch_sizes;
};

struct relay {
    relay_consumer *consume;
    void *context;
    struct work_queue *queue;
    struct parcel parcels[PARCELS];
};

static void consume_parcel(void *context, size_t slot, bool ahead) {
    (void)ahead;
    struct relay *relay = context;
    struct parcel *parcel = &relay->parcels[slot];
    const struct event *events = parcel->events.items;
    vector_each (size, &parcel->batch_sizes) {
        relay->consume(relay->context, events, *size);
        events += *size;
    }
    parcel->events.count = parcel->batch_sizes.count = 0;
}

struct relay *relay_start(relay_consumer *consume, void *context) {
    struct relay *relay = allocate(1, sizeof *relay);
    relay->consume = consume;
    relay->context = context;
    relay->queue = work_queue_new((struct work){.do_job = consume_parcel,
                                                .end_worker = clock_release_spares,
                                                .context = relay,
                                                .slots = PARCELS,
                                                .workers = 1,
                                                .is_serial = true});
    return relay;
}

static void await_oldest_parcel(struct relay *relay) {
    work_queue_front(relay->queue);
    work_queue_pop(relay->queue);
}

void relay_send(struct relay *relay, const struct event *events, size_t count) {
    struct parcel *parcel = &relay->parcels[work_queue_back(relay->queue)];
    vector_reserve(&parcel->events, parcel->events.count + count);
    memcpy(parcel->events.items + parcel->events.count, events, count * sizeof *events);
    parcel->events.count += count;
    vector_push(&parcel->batch_sizes, count);
    if (parcel->events.count < PARCEL_EVENTS)
        return;
    work_queue_start(relay->queue); /* a trace of less than a parcel is not worth a thread */
    work_queue_push(relay->queue);
    if (work_queue_is_full(relay->queue))
        await_oldest_parcel(relay);
}

void relay_finish(struct relay *relay) {
    work_queue_push(relay->queue);
    while (work_queue_count(relay->queue) > 0)
        await_oldest_parcel(relay);
    work_queue_free(relay->queue);
    for (size_t i = 0; i < PARCELS; i++) {
        vector_free(&relay->parcels[i].events);
        vector_free(&relay->parcels[i].batch_sizes);
    }
    deallocate(relay);
}
