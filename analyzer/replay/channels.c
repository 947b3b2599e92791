/* Channel numbers, which are used again so that engines' tables stay small. */
#include "analyzer/replay/state.h"

static uint32_t channel_new(struct replay *replay) {
    uint32_t channel = replay->channels.count > 0 ? (uint32_t)replay->channels.count : 1;
    if (replay->free_channels.count > 0)
        channel = replay->free_channels.items[--replay->free_channels.count];
    *vector_slot(&replay->channels, channel) = (struct channel){.references = 1};
    return channel;
}

void channel_drop(struct replay *replay, uint32_t *channel) {
    if (*channel != 0 && --replay->channels.items[*channel].references == 0)
        vector_push(&replay->free_channels, *channel);
    *channel = 0;
}

/* EVENT_FRESH for a channel's first signal. */
static unsigned open_channel(struct replay *replay, uint32_t *channel) {
    if (*channel == 0)
        *channel = channel_new(replay);
    bool signalled = replay->channels.items[*channel].signalled;
    replay->channels.items[*channel].signalled = true;
    return signalled ? 0 : EVENT_FRESH;
}

void emit_signal(struct replay *replay, struct thread *thread, uint32_t *channel, unsigned flags,
                 uint64_t address, uint32_t site) {
    flags |= open_channel(replay, channel);
    emit(replay, thread, EVENT_SIGNAL, flags, *channel, address, site);
}

void emit_wait(struct replay *replay, struct thread *thread, uint32_t channel, unsigned flags,
               uint64_t address, uint32_t site) {
    if (channel != 0)
        emit(replay, thread, EVENT_WAIT, flags, channel, address, site);
}

void emit_forward(struct replay *replay, struct thread *thread, uint32_t *channel, uint32_t source,
                  uint32_t site) {
    if (source == 0)
        return;
    unsigned flags = EVENT_FROM_ATOMIC | open_channel(replay, channel);
    emit(replay, thread, EVENT_FORWARD, flags, *channel, source, site);
}
