#include "analyzer/engine/relay.h"

#include "analyzer/replay/clock.h"
#include "support/vector.h"

#include <pthread.h>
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
    pthread_t thread;
    struct parcel parcels[PARCELS];

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    size_t sent, consumed;
    bool closed;
};

static void consume_parcel(const struct relay *relay, struct parcel *parcel) {
    const struct event *events = parcel->events.items;
    vector_each (size, &parcel->batch_sizes) {
        relay->consume(relay->context, events, *size);
        events += *size;
    }
    parcel->events.count = parcel->batch_sizes.count = 0;
}

/* Either side, once it sleeps, is woken only when half the parcels are ready for it. */
static void *run_consumer(void *argument) {
    struct relay *relay = argument;
    pthread_mutex_lock(&relay->mutex);
    while (relay->consumed < relay->sent || !relay->closed) {
        if (relay->consumed == relay->sent) {
            pthread_cond_wait(&relay->changed, &relay->mutex);
            continue;
        }
        struct parcel *parcel = &relay->parcels[relay->consumed % PARCELS];
        pthread_mutex_unlock(&relay->mutex);
        consume_parcel(relay, parcel);
        pthread_mutex_lock(&relay->mutex);
        if (relay->sent - ++relay->consumed == PARCELS / 2)
            pthread_cond_signal(&relay->changed);
    }
    pthread_mutex_unlock(&relay->mutex);
    clock_release_spares();
    return NULL;
}

struct relay *relay_start(relay_consumer *consume, void *context) {
    struct relay *relay = allocate(1, sizeof *relay);
    relay->consume = consume;
    relay->context = context;
    pthread_mutex_init(&relay->mutex, NULL);
    pthread_cond_init(&relay->changed, NULL);
    if (pthread_create(&relay->thread, NULL, run_consumer, relay) == 0)
        return relay;
    deallocate(relay);
    return NULL;
}

static void post_parcel(struct relay *relay, bool is_last) {
    pthread_mutex_lock(&relay->mutex);
    relay->closed = is_last;
    if (++relay->sent - relay->consumed == PARCELS / 2 || is_last)
        pthread_cond_signal(&relay->changed);
    while (relay->sent - relay->consumed == PARCELS && !is_last)
        pthread_cond_wait(&relay->changed, &relay->mutex);
    pthread_mutex_unlock(&relay->mutex);
}

void relay_send(struct relay *relay, const struct event *events, size_t count) {
    struct parcel *parcel = &relay->parcels[relay->sent % PARCELS];
    vector_reserve(&parcel->events, parcel->events.count + count);
    memcpy(parcel->events.items + parcel->events.count, events, count * sizeof *events);
    parcel->events.count += count;
    vector_push(&parcel->batch_sizes, count);
    if (parcel->events.count >= PARCEL_EVENTS)
        post_parcel(relay, false);
}

void relay_finish(struct relay *relay) {
    post_parcel(relay, true);
    pthread_join(relay->thread, NULL);
    for (size_t i = 0; i < PARCELS; i++) {
        vector_free(&relay->parcels[i].events);
        vector_free(&relay->parcels[i].batch_sizes);
    }
    pthread_cond_destroy(&relay->changed);
    pthread_mutex_destroy(&relay->mutex);
    deallocate(relay);
}
