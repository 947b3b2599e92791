/* Where the life of a lock begins and ends, and what becomes of those that a thread holds when it
 * ends or forks. */
#include "analyzer/replay/holds.h"

struct object *new_lock(struct replay *replay, const struct thread *thread, uint64_t address,
                        const struct trace_event *call) {
    struct object *lock = objects_add(&replay->objects, address, OBJECT_LOCK);
    lock->lock = replay->lock_count++;
    lock->type = (uint8_t)call->value;
    if (replay->plan.first)
        *vector_slot(&replay->program->locks, lock->lock) =
            (struct lock_info){.address = address,
                               .made = {thread->id, thread->number + 1},
                               .made_site = call->site,
                               .type = lock->type,
                               .initialised = call->kind == TRACE_LOCK_INIT};
    else if (lock->lock < replay->program->locks.count)
        lock->refuses = replay->program->locks.items[lock->lock].refuses;
    return lock;
}

struct object *revive_lock(struct replay *replay, struct thread *thread, struct object *lock,
                           const struct trace_event *call) {
    uint64_t address = lock->address;
    /* Only instrumented code shows the write that makes a new lock without a call. */
    if (!is_opaque(replay, call->site) && type_of(lock->type) != TRACE_CUSTOM_LOCK &&
        type_of(call->value) != TRACE_CUSTOM_LOCK)
        emit_misuse(replay, thread, misuse_after_last(MISUSE_USE_DESTROYED, lock), address,
                    call->site);
    objects_remove(&replay->objects, lock);
    return new_lock(replay, thread, address, call);
}

static void report_held(struct replay *replay, struct thread *thread, const struct object *lock,
                        enum misuse_code code, uint32_t site) {
    /* A forked child cannot unlock every kind of lock, so it makes them anew. */
    if (code == MISUSE_CODE_COUNT || lock->inherited || lock->is_semaphore)
        return;
    struct thread *holder = find_holder(replay, lock);
    emit_misuse(replay, thread, misuse_of_hold(code, lock, holder, find_hold(replay, holder, lock)),
                lock->address, site);
}

void retire_lock(struct replay *replay, struct thread *thread, struct object *lock,
                 enum misuse_code misuse, uint32_t site) {
    if (lock->holders > 0)
        report_held(replay, thread, lock, misuse, site);
    while (lock->holders > 0)
        take_from_holder(replay, thread, lock, site);
    if (!lock->destroyed)
        emit(replay, thread, EVENT_RETIRE, 0, lock->lock, lock->address, site);
    channel_drop(replay, &lock->channel);
    if (lock->refuses)
        channel_drop(replay, vector_slot(&replay->refusal_channels, lock->lock));
    lock->destroyed = true;
}

void replay_lock_init(struct replay *replay, struct thread *thread,
                      const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_LOCK, call);
    struct object *lock = objects_find(&replay->objects, address, OBJECT_LOCK);
    if (lock != NULL) {
        retire_lock(replay, thread, lock, MISUSE_INIT_HELD, call->site);
        objects_remove(&replay->objects, lock);
    }
    if (is_memory(new_lock(replay, thread, address, call)))
        emit_touch(replay, thread, true, address, call->site);
}

void replay_lock_destroy(struct replay *replay, struct thread *thread,
                         const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_LOCK, call);
    struct object *lock = objects_find(&replay->objects, address, OBJECT_LOCK);
    bool was_seen = lock != NULL; /* else its address may be a mere name */
    if (!was_seen)
        lock = new_lock(replay, thread, address, call);
    if (lock->holders > 0) { /* the call fails, and the lock lives on */
        report_held(replay, thread, lock, MISUSE_DESTROY_HELD, call->site);
        return;
    }
    if (!lock->destroyed) {
        retire_lock(replay, thread, lock, MISUSE_CODE_COUNT, call->site);
        lock->last = last_event(thread);
        lock->last_site = call->site;
    }
    if (was_seen && is_memory(lock))
        emit_touch(replay, thread, true, address, call->site);
}

void leak_locks(struct replay *replay, struct thread *thread) {
    vector_each (hold, &thread->holds) {
        const struct object *lock = &replay->objects.all.items[hold->object];
        if (hold->object != 0 && !lock->is_semaphore)
            emit_misuse(replay, thread, misuse_of_hold(MISUSE_LEAK, lock, thread, hold),
                        lock->address, hold->site);
    }
    while (thread->holds.count > 0) {
        struct hold hold = *vector_last(&thread->holds);
        struct object *lock = &replay->objects.all.items[hold.object];
        close_section(replay, thread, lock, vector_last(&thread->holds), EVENT_IMPLIED, hold.site);
        lock->last.number = hold.number;
        lock->abandoned = true;
    }
}

void inherit_locks(struct replay *replay, struct thread *child, const struct thread *parent) {
    vector_each (hold, &parent->holds) {
        if (hold->object == 0)
            continue;
        const struct object *original = &replay->objects.all.items[hold->object];
        if (trace_is_shared(original->address) || original->is_semaphore)
            continue;
        struct trace_event call = {.kind = TRACE_ACQUIRE,
                                   .object = address_in_process(original->address),
                                   .value = original->type,
                                   .site = hold->site};
        struct object *lock = new_lock(replay, child, child->base | call.object, &call);
        lock->inherited = true;
        open_section(replay, child, lock, hold->flags | EVENT_TRY | EVENT_IMPLIED, hold->site);
        vector_last(&child->holds)->depth = hold->depth;
    }
}
