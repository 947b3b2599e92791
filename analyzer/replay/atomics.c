/* C11 atomics as channels.
 *
 * An atomic's channel holds the heads of the release sequences that its value is in. A release
 * fence leaves the thread's past in a channel that later relaxed stores pass on, and relaxed loads
 * gather what they saw in one that the next acquire fence waits on. */
#include "analyzer/replay/state.h"

static void take_value(struct replay *replay, struct thread *thread, const struct object *atomic,
                       const struct trace_event *call) {
    if (call->flags & TRACE_ORDER_ACQUIRE)
        emit_wait(replay, thread, atomic->channel, EVENT_FROM_ATOMIC, atomic->address, call->site);
    else
        emit_forward(replay, thread, &thread->acquire_fence, atomic->channel, call->site);
}

static void give_value(struct replay *replay, struct thread *thread, struct object *atomic,
                       uint64_t address, const struct trace_event *call) {
    bool releases = call->flags & TRACE_ORDER_RELEASE;
    /* An update goes on with the sequences, and so does a relaxed store by the thread at the head.
     */
    if (atomic != NULL && call->kind == TRACE_ATOMIC_STORE &&
        (releases || atomic->owner != thread->id))
        channel_drop(replay, &atomic->channel);
    if (!releases && thread->release_fence == 0)
        return;
    if (atomic == NULL)
        atomic = objects_add(&replay->objects, address, OBJECT_ATOMIC);
    atomic->owner = thread->id;
    if (releases)
        emit_signal(replay, thread, &atomic->channel, EVENT_FROM_ATOMIC, address, call->site);
    else
        emit_forward(replay, thread, &atomic->channel, thread->release_fence, call->site);
}

void replay_atomic(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_VARIABLE, call);
    struct object *atomic = objects_find(&replay->objects, address, OBJECT_ATOMIC);
    bool writes = call->kind != TRACE_ATOMIC_LOAD;
    if (atomic != NULL && call->kind != TRACE_ATOMIC_STORE)
        take_value(replay, thread, atomic, call);
    unsigned flags = EVENT_ATOMIC | (call->kind == TRACE_ATOMIC_UPDATE ? EVENT_UPDATE : 0U);
    emit_access(replay, thread, writes, flags, address, call->value, call->site);
    if (writes)
        give_value(replay, thread, atomic, address, call);
}

void replay_fence(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    if (call->flags & TRACE_ORDER_ACQUIRE) {
        emit_wait(replay, thread, thread->acquire_fence, EVENT_FROM_ATOMIC, 0, call->site);
        channel_drop(replay, &thread->acquire_fence);
    }
    if (call->flags & TRACE_ORDER_RELEASE)
        emit_signal(replay, thread, &thread->release_fence, EVENT_FROM_ATOMIC | EVENT_FRESH, 0,
                    call->site);
}
