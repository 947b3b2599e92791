/* C11 atomics as channels.
 *
 * An atomic's channel holds the heads of the release sequences that its value is in. A release
 * fence leaves the thread's past in a channel that later relaxed stores pass on, and relaxed loads
 * gather what they saw in one that the next acquire fence waits on. A load takes from every atomic
 * that it overlaps.
 *
 * A membarrier supplies the other threads' fences. So relaxed stores then release through a second
 * channel that only a membarrier acquires, and what is stored after one is acquired by any load. */
#include "analyzer/replay/state.h"

/* A larger atomic is always accessed whole, so its start stands for it. */
enum { LARGEST_ATOMIC = 16 };

/* The bytes of an access that lie in one word. */
struct part {
    uint64_t address, end;
};

static bool overlaps(const struct object *object, struct part part) {
    return object->address < part.end && part.address < object->address + object->size;
}

static void take_value(struct replay *replay, struct thread *thread, struct part part,
                       const struct trace_event *call) {
    for (uint32_t i = objects_first_in_word(&replay->objects, part.address); i != 0;) {
        const struct object *atomic = &replay->objects.all.items[i];
        i = atomic->next;
        if (atomic->class == OBJECT_UNFENCED && overlaps(atomic, part))
            emit_forward(replay, thread, &thread->unfenced, atomic->channel, call->site);
        if (atomic->class != OBJECT_ATOMIC || !overlaps(atomic, part))
            continue;
        if ((call->flags & TRACE_ORDER_ACQUIRE) || atomic->is_forced)
            emit_wait(replay, thread, atomic->channel, EVENT_FROM_ATOMIC, atomic->address,
                      call->site);
        else
            emit_forward(replay, thread, &thread->acquire_fence, atomic->channel, call->site);
    }
}

/* The atomic of just these bytes, or NULL. A store ends the sequences of the smaller ones there. */
static struct object *find_written(struct replay *replay, struct part part, enum object_class class,
                                   bool is_store) {
    struct object *found = NULL;
    for (uint32_t i = objects_first_in_word(&replay->objects, part.address); i != 0;) {
        struct object *atomic = &replay->objects.all.items[i];
        i = atomic->next;
        if (atomic->class != class || atomic->address < part.address ||
            atomic->address + atomic->size > part.end)
            continue;
        if (atomic->size == part.end - part.address)
            found = atomic;
        else if (is_store)
            channel_drop(replay, &atomic->channel);
    }
    return found;
}

static void give_value(struct replay *replay, struct thread *thread, struct part part,
                       enum object_class class, const struct trace_event *call) {
    bool releases = (call->flags & TRACE_ORDER_RELEASE) || class == OBJECT_UNFENCED;
    bool is_store = call->kind == TRACE_ATOMIC_STORE;
    uint32_t head = UINT32_C(1) << thread->id % 32;
    struct object *atomic = find_written(replay, part, class, is_store);
    /* An update goes on with all sequences, and a relaxed store with that of its own thread. If
     * that is mixed with others, a release here takes its place. */
    if (atomic != NULL && is_store) {
        releases |= atomic->has_many_heads && (atomic->heads & head);
        if (releases || atomic->owner != thread->id)
            channel_drop(replay, &atomic->channel);
        atomic->has_many_heads = atomic->is_forced = false;
    }
    if (!releases && thread->release_fence == 0)
        return;
    if (atomic == NULL) {
        atomic = objects_add(&replay->objects, part.address, class);
        atomic->size = (uint32_t)(part.end - part.address);
    }
    atomic->has_many_heads |= atomic->channel != 0 && atomic->owner != thread->id;
    atomic->is_forced |= thread->has_forced_fences;
    atomic->heads = atomic->channel != 0 ? atomic->heads | head : head;
    atomic->owner = thread->id;
    if (releases)
        emit_signal(replay, thread, &atomic->channel, EVENT_FROM_ATOMIC, part.address, call->site);
    else
        emit_forward(replay, thread, &atomic->channel, thread->release_fence, call->site);
}

static struct part part_at(uint64_t address, uint64_t end) {
    return (struct part){address, next_word(address) < end ? next_word(address) : end};
}

void replay_atomic(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_VARIABLE, call);
    uint64_t end = address + (call->value < LARGEST_ATOMIC ? call->value : LARGEST_ATOMIC);
    bool writes = call->kind != TRACE_ATOMIC_LOAD;
    for (uint64_t at = address; call->kind != TRACE_ATOMIC_STORE && at < end; at = next_word(at))
        take_value(replay, thread, part_at(at, end), call);
    unsigned flags = EVENT_ATOMIC | (call->kind == TRACE_ATOMIC_UPDATE ? EVENT_UPDATE : 0U);
    emit_access(replay, thread, writes, flags, address, call->value, call->site);
    for (uint64_t at = address; writes && at < end; at = next_word(at)) {
        give_value(replay, thread, part_at(at, end), OBJECT_ATOMIC, call);
        if (unlikely(replay->uses_membarrier))
            give_value(replay, thread, part_at(at, end), OBJECT_UNFENCED, call);
    }
}

static void acquire_gathered(struct replay *replay, struct thread *thread, uint32_t *gathered,
                             uint32_t site) {
    emit_wait(replay, thread, *gathered, EVENT_FROM_ATOMIC, 0, site);
    channel_drop(replay, gathered);
}

/* Earlier stores have left nothing for a membarrier, so the first follows all that has happened. */
static void follow_all_threads(struct replay *replay, struct thread *thread, uint32_t site) {
    uint32_t channel = 0;
    vector_each (other, &replay->threads) {
        if (other == thread || other->number == 0 || other->process != thread->process)
            continue;
        if (other->ended)
            emit_join(replay, thread, other, EVENT_TRY, site);
        else
            emit_signal(replay, other, &channel, 0, 0, site);
    }
    emit_wait(replay, thread, channel, 0, 0, site);
    channel_drop(replay, &channel);
}

void replay_fence(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    if (call->flags == TRACE_ORDER_MEMBARRIER) {
        if (!replay->uses_membarrier)
            follow_all_threads(replay, thread, call->site);
        replay->uses_membarrier = thread->has_forced_fences = true;
        acquire_gathered(replay, thread, &thread->unfenced, call->site);
    }
    if (call->flags & (TRACE_ORDER_ACQUIRE | TRACE_ORDER_MEMBARRIER))
        acquire_gathered(replay, thread, &thread->acquire_fence, call->site);
    if (call->flags & (TRACE_ORDER_RELEASE | TRACE_ORDER_MEMBARRIER))
        emit_signal(replay, thread, &thread->release_fence, EVENT_FROM_ATOMIC | EVENT_FRESH, 0,
                    call->site);
}
