/* Semaphores, conditions, barriers and plain edges as channels. */
#include "analyzer/replay/semaphore_locks.h"
#include "traceformat/kinds.h"

static const struct object_traits {
    enum object_class class;
    enum wait_cause cause;
    uint8_t channel_flags;
    bool is_memory;
} traits_by_kind[] = {
    [TRACE_EDGE] = {OBJECT_EDGE, WAIT_OTHER, 0, false},
    [TRACE_SEMAPHORE] = {OBJECT_SEMAPHORE, WAIT_SEMAPHORE, EVENT_SEMAPHORE, true},
    [TRACE_CONDITION_VARIABLE] = {OBJECT_CONDITION, WAIT_CONDITION, EVENT_WEAK, true},
    [TRACE_BARRIER] = {OBJECT_BARRIER, WAIT_BARRIER, EVENT_BARRIER, true},
    [TRACE_KERNEL_OBJECT] = {OBJECT_EDGE, WAIT_OTHER, 0, false},
    [TRACE_TEAM_BARRIER] = {OBJECT_BARRIER, WAIT_BARRIER, EVENT_BARRIER, false},
};

static void replay_kernel_object(struct replay *replay, struct thread *thread,
                                 const struct trace_event *call) {
    uint32_t channel = (uint32_t)map_get(&replay->kernel_channels, call->object);
    if (call->kind == TRACE_SIGNAL) {
        emit_signal(replay, thread, &channel, 0, 0, call->site);
        map_put(&replay->kernel_channels, call->object, channel);
    } else if (call->kind == TRACE_WAIT) {
        emit_wait(replay, thread, channel, 0, 0, call->site);
    } else if (call->kind == TRACE_OBJECT_INIT || call->kind == TRACE_OBJECT_DESTROY) {
        channel_drop(replay, &channel);
        map_remove(&replay->kernel_channels, call->object);
    }
}

static void note_waiter(const struct thread *thread, struct object *object, uint32_t site) {
    object->waiters++;
    object->last = last_event(thread);
    object->last_site = site;
}

/* Removes and returns the channel of the round that the thread is in, or 0. */
static uint32_t take_arrival(struct thread *thread, uint64_t barrier) {
    vector_each (arrival, &thread->arrivals) {
        if (arrival->barrier != barrier)
            continue;
        uint32_t channel = arrival->channel;
        *arrival = thread->arrivals.items[--thread->arrivals.count];
        return channel;
    }
    return 0;
}

static void arrive(struct replay *replay, struct thread *thread, struct object *barrier,
                   uint32_t site) {
    uint32_t earlier = take_arrival(thread, barrier->address);
    channel_drop(replay, &earlier);
    emit_signal(replay, thread, &barrier->channel, EVENT_BARRIER, barrier->address, site);
    replay->channels.items[barrier->channel].references++;
    vector_push(&thread->arrivals, (struct arrival){barrier->address, barrier->channel});
    note_waiter(thread, barrier, site);
}

/* The first thread to leave closes the round. With more arrivals than the barrier counts, the
 * trace does not say who is in which round, so they all stay in one. */
static void leave(struct replay *replay, struct thread *thread, uint64_t address, uint32_t site) {
    struct object *barrier = objects_find(&replay->objects, address, OBJECT_BARRIER);
    uint32_t channel = take_arrival(thread, address);
    uint32_t open = barrier != NULL ? barrier->channel : 0;
    emit_wait(replay, thread, channel != 0 ? channel : open, EVENT_BARRIER, address, site);
    if (open != 0 && open == channel) {
        if (barrier->capacity == 0 || barrier->waiters <= barrier->capacity) {
            channel_drop(replay, &barrier->channel);
            barrier->waiters = 0;
        }
        barrier->last = (struct event_ref){0};
    }
    channel_drop(replay, &channel);
}

static void replay_signal(struct replay *replay, struct thread *thread, struct object *object,
                          const struct object_traits *traits, const struct trace_event *call) {
    if (traits->is_memory)
        emit_touch(replay, thread, false, object->address, call->site);
    if (object->class == OBJECT_BARRIER) {
        arrive(replay, thread, object, call->site);
        begin_request(replay, thread, WAIT_BARRIER, call);
        return;
    }
    emit_signal(replay, thread, &object->channel, traits->channel_flags, object->address,
                call->site);
    /* The trace does not say how many it woke, and destroying it now is legal if that was all. */
    object->waiters = 0;
}

static void end_wait(struct replay *replay, struct thread *thread, uint64_t address,
                     const struct object_traits *traits, const struct trace_event *call) {
    struct object *object = objects_find(&replay->objects, address, traits->class);
    if (traits->class == OBJECT_BARRIER) {
        if (call->kind == TRACE_WAIT)
            leave(replay, thread, address, call->site);
    } else if (object != NULL) {
        if (call->kind == TRACE_WAIT)
            emit_wait(replay, thread, object->channel, traits->channel_flags, address, call->site);
        if (object->waiters > 0)
            object->waiters--;
        if (traits->class == OBJECT_CONDITION && object->sleepers > 0)
            object->sleepers--;
    }
    if (traits->class == OBJECT_SEMAPHORE)
        emit_touch(replay, thread, false, address, call->site);
    end_request(replay, thread, traits->cause, NONE, call);
}

static void begin_wait(struct replay *replay, struct thread *thread, uint64_t address,
                       const struct object_traits *traits, const struct trace_event *call) {
    if (traits->class == OBJECT_CONDITION) {
        emit_touch(replay, thread, false, address, call->site);
        /* The signals so far were lost, or have woken others. */
        struct object *condition = objects_need(&replay->objects, address, OBJECT_CONDITION);
        if (condition->sleepers++ == 0)
            channel_drop(replay, &condition->channel);
    }
    begin_request(replay, thread, traits->cause, call);
}

void check_condition_mutex(struct replay *replay, struct thread *thread, uint64_t mutex,
                           uint32_t site) {
    if (!thread->request.pending || thread->request.cause != WAIT_CONDITION)
        return;
    uint64_t address = address_of(replay, thread, TRACE_NAME_OBJECT, &thread->request.call);
    struct object *condition = objects_need(&replay->objects, address, OBJECT_CONDITION);
    if (condition->waiters > 0 && condition->mutex != mutex)
        emit_misuse(
            replay, thread,
            (struct misuse){MISUSE_TWO_MUTEXES, NONE, condition->last, condition->last_site, false},
            address, site);
    condition->mutex = mutex;
    note_waiter(thread, condition, site);
}

/* A destroyed object keeps its channel, since its last waiters may be recorded later. */
static void restart(struct replay *replay, struct thread *thread, struct object *object,
                    const struct object_traits *traits, const struct trace_event *call) {
    bool is_barrier = object->class == OBJECT_BARRIER;
    if (traits->is_memory && object->waiters > 0 && (!is_barrier || object->last.number != 0)) {
        enum misuse_code code = is_barrier ? MISUSE_BUSY_BARRIER : MISUSE_BUSY_CONDITION;
        emit_misuse(replay, thread,
                    (struct misuse){code, NONE, object->last, object->last_site, false},
                    object->address, call->site);
    }
    object->waiters = 0;
    if (call->kind == TRACE_OBJECT_INIT || !traits->is_memory) {
        channel_drop(replay, &object->channel);
        object->capacity = call->value;
    }
    if (call->kind == TRACE_OBJECT_INIT && object->class == OBJECT_SEMAPHORE) {
        object->posts = 0;
        object->began_at_zero = call->value == 0;
        object->serves_as_lock = call->value == 1;
    }
    if (traits->is_memory)
        emit_touch(replay, thread, true, object->address, call->site);
}

/* Returns whether the call took the only post that there was. */
static bool count_posts(struct replay *replay, uint64_t address, const struct trace_event *call) {
    struct object *semaphore = objects_find(&replay->objects, address, OBJECT_SEMAPHORE);
    if (semaphore == NULL || !semaphore->began_at_zero)
        return false;
    semaphore->posts += call->kind == TRACE_SIGNAL;
    /* An unstated wait may only have looked at the count. */
    return call->kind == TRACE_WAIT && call->value == TRACE_UNTIMED && --semaphore->posts == 0;
}

static void tell_manner(struct replay *replay, const struct thread *thread, uint64_t address,
                        const struct object_traits *traits, const struct trace_event *call) {
    if (traits->class == OBJECT_SEMAPHORE && !count_posts(replay, address, call))
        return;
    if (call->value != TRACE_UNSTATED && trace_kinds[call->kind].value == VALUE_MANNER)
        emit_numbered(replay, thread, EVENT_MANNER, traits->cause, call->value, address,
                      call->site);
}

void replay_object_call(struct replay *replay, struct thread *thread,
                        const struct trace_event *call) {
    if (call->flags >= COUNT_OF(traits_by_kind))
        return;
    if (call->flags == TRACE_KERNEL_OBJECT) {
        replay_kernel_object(replay, thread, call);
        return;
    }
    const struct object_traits *traits = &traits_by_kind[call->flags];
    uint64_t address = address_of(replay, thread, TRACE_NAME_OBJECT, call);
    if (traits->class == OBJECT_SEMAPHORE &&
        replay_semaphore_as_lock(replay, thread, address, call)) {
        emit_touch(replay, thread, false, address, call->site);
        end_request(replay, thread, WAIT_SEMAPHORE, NONE, call);
    } else if (call->kind == TRACE_WAIT_BEGIN) {
        begin_wait(replay, thread, address, traits, call);
    } else if (call->kind == TRACE_WAIT || call->kind == TRACE_WAIT_FAILED) {
        end_wait(replay, thread, address, traits, call);
    } else {
        struct object *object = objects_need(&replay->objects, address, traits->class);
        if (call->kind == TRACE_SIGNAL)
            replay_signal(replay, thread, object, traits, call);
        else
            restart(replay, thread, object, traits, call);
    }
    if ((replay->plan.wants & WANT_MANNERS) &&
        (call->value != 0 || traits->class == OBJECT_SEMAPHORE))
        tell_manner(replay, thread, address, traits, call);
}
