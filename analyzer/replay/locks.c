/* Lock calls as well-formed sections. Whatever a program did wrong is sent as an EVENT_MISUSE and
 * then put right, so that one mistake has no consequences for the engines. */
#include "analyzer/replay/state.h"

_Static_assert((int)TRACE_SHARED == (int)EVENT_SHARED && (int)TRACE_TRY == (int)EVENT_TRY &&
                   (int)TRACE_TIMED == (int)EVENT_TIMED &&
                   (int)TRACE_CONDITION == (int)EVENT_RELOCK,
               "these flags are passed on as they are");
enum { CALL_FLAGS = TRACE_SHARED | TRACE_TRY | TRACE_TIMED | TRACE_CONDITION };
enum { RELEASED_HOLDS_KEPT = 16 };

static unsigned type_of(unsigned type) {
    return type & TRACE_LOCK_TYPE_MASK;
}

static struct misuse misuse_of_hold(enum misuse_code code, const struct object *lock,
                                    const struct thread *holder, const struct hold *hold) {
    return (struct misuse){code, lock->lock, {holder->id, hold->number}, hold->site, false};
}

static struct misuse misuse_after_last(enum misuse_code code, const struct object *lock) {
    return (struct misuse){code, lock->lock, lock->last, lock->last_site, false};
}

static __attribute__((noinline)) struct object *new_lock(struct replay *replay,
                                                         const struct thread *thread,
                                                         uint64_t address,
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
    return lock;
}

static __attribute__((noinline)) struct object *revive_lock(struct replay *replay,
                                                            struct thread *thread,
                                                            struct object *lock,
                                                            const struct trace_event *call) {
    uint64_t address = lock->address;
    /* Only instrumented code shows the write that makes a new lock without a call. */
    if (!is_opaque(replay, call->site) && type_of(lock->type) != TRACE_CUSTOM_LOCK)
        emit_misuse(replay, thread, misuse_after_last(MISUSE_USE_DESTROYED, lock), address,
                    call->site);
    objects_remove(&replay->objects, lock);
    return new_lock(replay, thread, address, call);
}

ALWAYS_INLINE struct object *need_lock(struct replay *replay, struct thread *thread,
                                       const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_LOCK, call);
    struct object *lock = objects_find(&replay->objects, address, OBJECT_LOCK);
    if (unlikely(lock == NULL))
        return new_lock(replay, thread, address, call);
    return unlikely(lock->destroyed) ? revive_lock(replay, thread, lock, call) : lock;
}

static inline struct hold *find_hold(const struct replay *replay, const struct thread *thread,
                                     const struct object *lock) {
    if (lock->holders == 0 || thread->held == LOCKSET_EMPTY)
        return NULL;
    uint32_t index = objects_index(&replay->objects, lock);
    if (lock->hold < thread->holds.count && thread->holds.items[lock->hold].object == index)
        return &thread->holds.items[lock->hold];
    if (lockset_mode(replay->program->locksets, thread->held, lock->lock) == HOLD_NONE)
        return NULL;
    struct hold *hold = vector_last(&thread->holds);
    while (hold->object != index)
        hold--;
    return hold;
}

/* Some thread that holds the lock, which must be held. */
static struct thread *find_holder(const struct replay *replay, const struct object *lock) {
    struct thread *holder = &replay->threads.items[lock->owner];
    if (find_hold(replay, holder, lock) != NULL)
        return holder;
    for (holder = replay->threads.items; find_hold(replay, holder, lock) == NULL;)
        holder++;
    return holder;
}

static void close_gaps(struct replay *replay, struct thread *thread) {
    uint32_t kept = 0;
    vector_each (hold, &thread->holds) {
        if (hold->object == 0)
            continue;
        replay->objects.all.items[hold->object].hold = kept;
        thread->holds.items[kept++] = *hold;
    }
    thread->holds.count = kept;
    thread->released_holds = 0;
}

static inline void drop_hold(struct replay *replay, struct thread *thread, struct hold *hold) {
    hold->object = 0;
    thread->released_holds++;
    while (thread->holds.count > 0 && vector_last(&thread->holds)->object == 0) {
        thread->holds.count--;
        thread->released_holds--;
    }
    if (unlikely(thread->released_holds > RELEASED_HOLDS_KEPT + thread->holds.count / 2))
        close_gaps(replay, thread);
}

ALWAYS_INLINE void open_section(struct replay *replay, struct thread *thread, struct object *lock,
                                unsigned flags, uint32_t site) {
    emit(replay, thread, EVENT_ACQUIRE, flags, lock->lock, lock->address, site);
    uint32_t before = thread->held;
    thread->held = lockset_with(replay->program->locksets, before, lock->lock,
                                flags & EVENT_SHARED ? HOLD_SHARED : HOLD_EXCLUSIVE);
    lock->holders++;
    lock->owner = thread->id;
    lock->hold = (uint32_t)thread->holds.count;
    vector_push(&thread->holds, (struct hold){objects_index(&replay->objects, lock), 1, before,
                                              thread->held, thread->number, site, (uint8_t)flags});
}

ALWAYS_INLINE void close_section(struct replay *replay, struct thread *thread, struct object *lock,
                                 struct hold *hold, unsigned flags, uint32_t site) {
    flags |= hold->flags & (EVENT_SHARED | EVENT_OPAQUE);
    emit(replay, thread, EVENT_RELEASE, flags, lock->lock, lock->address, site);
    thread->held = thread->held == hold->after ? hold->before
                                               : lockset_with(replay->program->locksets,
                                                              thread->held, lock->lock, HOLD_NONE);
    lock->holders--;
    lock->last = last_event(thread);
    lock->last_site = site;
    drop_hold(replay, thread, hold);
}

/* Ends another thread's section. It ends after what `thread` has done so far. */
static void take_from_holder(struct replay *replay, struct thread *thread, struct object *lock,
                             uint32_t site) {
    struct thread *holder = find_holder(replay, lock);
    if (holder != thread) {
        uint32_t channel = 0;
        emit_signal(replay, thread, &channel, 0, lock->address, site);
        emit_wait(replay, holder, channel, 0, lock->address, site);
        channel_drop(replay, &channel);
    }
    holder->forgiven = lock->address;
    close_section(replay, holder, lock, find_hold(replay, holder, lock), EVENT_IMPLIED, site);
}

/* The misuse that a call is when its thread holds the lock, or MISUSE_CODE_COUNT. */
static enum misuse_code relock_misuse(const struct hold *hold, const struct trace_event *call) {
    bool reads = call->flags & TRACE_SHARED, has_read = hold->flags & EVENT_SHARED;
    unsigned type = type_of(call->value);
    if (type == TRACE_RECURSIVE_MUTEX || type == TRACE_CUSTOM_LOCK || (reads && has_read) ||
        (call->flags & TRACE_TRY))
        return MISUSE_CODE_COUNT;
    return reads      ? MISUSE_READ_AFTER_WRITE
           : has_read ? MISUSE_WRITE_AFTER_READ
                      : MISUSE_WRITE_AFTER_WRITE;
}

static bool report_relock(struct replay *replay, struct thread *thread, const struct object *lock,
                          const struct trace_event *call) {
    const struct hold *hold = find_hold(replay, thread, lock);
    enum misuse_code code = hold != NULL ? relock_misuse(hold, call) : MISUSE_CODE_COUNT;
    if (code == MISUSE_CODE_COUNT)
        return false;
    struct misuse misuse = misuse_of_hold(code, lock, thread, hold);
    misuse.hung = call->kind == TRACE_REQUEST;
    emit_misuse(replay, thread, misuse, lock->address, call->site);
    return true;
}

static unsigned section_flags(const struct replay *replay, const struct thread *thread,
                              const struct trace_event *call) {
    bool opaque =
        call->flags & TRACE_CONDITION ? thread->waited_in_opaque : is_opaque(replay, call->site);
    unsigned flags = call->flags & CALL_FLAGS;
    if (call->flags & TRACE_CONDITION) /* the time-out is the wait's, not the re-lock's */
        flags &= ~(unsigned)EVENT_TIMED;
    return flags | (opaque ? EVENT_OPAQUE : 0U);
}

/* Deals with a lock that is held. True if a new section starts all the same. */
static bool acquire_held(struct replay *replay, struct thread *thread, struct object *lock,
                         const struct trace_event *call) {
    struct hold *hold = find_hold(replay, thread, lock);
    if (hold != NULL) {
        hold->depth++;
        if (!report_relock(replay, thread, lock, call) && (call->flags & TRACE_SHARED) &&
            type_of(call->value) == TRACE_WRITER_RWLOCK)
            emit(replay, thread, EVENT_REREAD, section_flags(replay, thread, call), lock->lock,
                 lock->address, call->site);
        return false;
    }
    /* The authors of imports follow each thread's own calls. In a recording, the holder must have
     * unlocked where the recorder could not see it. */
    while (!replay->named && lock->holders > 0) {
        if (call->flags & TRACE_SHARED) {
            struct thread *last = &replay->threads.items[lock->owner];
            const struct hold *other = find_hold(replay, last, lock);
            if (other == NULL || (other->flags & EVENT_SHARED))
                break;
        }
        take_from_holder(replay, thread, lock, call->site);
    }
    return true;
}

static bool is_memory(const struct object *lock) {
    return type_of(lock->type) != TRACE_CUSTOM_LOCK;
}

/* A thread's first use is the one that can race with the lock's init. */
static void touch_first(struct replay *replay, struct thread *thread, struct object *lock,
                        uint32_t site) {
    if (thread->id < 32)
        lock->touchers |= UINT32_C(1) << thread->id;
    if (is_memory(lock))
        emit_touch(replay, thread, false, lock->address, site);
}

void replay_acquire(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    struct object *lock = need_lock(replay, thread, call);
    if (type_of(call->value) == TRACE_CUSTOM_LOCK)
        lock->type = (uint8_t)call->value;
    if (likely(lock->holders == 0) || acquire_held(replay, thread, lock, call)) {
        if (unlikely(thread->id >= 32 || !(lock->touchers >> thread->id & 1)))
            touch_first(replay, thread, lock, call->site);
        if (unlikely(lock->channel != 0)) {
            emit_wait(replay, thread, lock->channel, 0, lock->address, call->site);
            channel_drop(replay, &lock->channel);
        }
        unsigned flags = section_flags(replay, thread, call);
        if ((flags & EVENT_OPAQUE) && replay->plan.first)
            replay->program->has_opaque_sections = true;
        lock->abandoned = false;
        open_section(replay, thread, lock, flags, call->site);
    }
    if (thread->request.pending)
        end_request(replay, thread, WAIT_LOCK, lock->lock, call);
}

static void release_not_held(struct replay *replay, struct thread *thread, struct object *lock,
                             const struct trace_event *call) {
    struct misuse misuse = misuse_after_last(MISUSE_UNLOCK_FREE, lock);
    if (lock->holders > 0) {
        struct thread *holder = find_holder(replay, lock);
        misuse =
            misuse_of_hold(MISUSE_UNLOCK_FOREIGN, lock, holder, find_hold(replay, holder, lock));
    } else if (lock->abandoned) {
        misuse.code = MISUSE_UNLOCK_FOREIGN;
    }
    if (call->flags & TRACE_CONDITION)
        misuse = (struct misuse){.code = MISUSE_WAIT_UNLOCKED, .lock = lock->lock};
    bool forgiven = thread->forgiven == lock->address && misuse.code == MISUSE_UNLOCK_FREE;
    thread->forgiven = 0;
    if (!forgiven)
        emit_misuse(replay, thread, misuse, lock->address, call->site);
    if (call->flags & TRACE_REFUSED)
        return;
    if (lock->holders > 0)
        take_from_holder(replay, thread, lock, call->site);
    else if (lock->abandoned)
        emit_signal(replay, thread, &lock->channel, 0, lock->address, call->site);
    lock->abandoned = false;
}

void replay_release(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    struct object *lock = need_lock(replay, thread, call);
    struct hold *hold = find_hold(replay, thread, lock);
    if (unlikely(call->flags & TRACE_CONDITION)) {
        thread->waited_in_opaque =
            hold != NULL ? hold->flags & EVENT_OPAQUE : is_opaque(replay, call->site);
        check_condition_mutex(replay, thread, lock->address, call->site);
        lock = need_lock(replay, thread, call); /* adding the condition may have moved it */
    }
    if (unlikely(hold == NULL)) {
        release_not_held(replay, thread, lock, call);
        return;
    }
    /* A checking mutex refuses the thread of a forked child, whose system id is new. */
    if (((call->flags & TRACE_REFUSED) && !lock->inherited) || --hold->depth > 0)
        return;
    if (is_memory(lock))
        emit_touch(replay, thread, false, lock->address, call->site);
    lock->inherited = false;
    close_section(replay, thread, lock, hold, call->flags & TRACE_CONDITION, call->site);
}

void replay_lock_failed(struct replay *replay, struct thread *thread,
                        const struct trace_event *call) {
    if (call->flags & TRACE_TRY)
        return;
    struct object *lock = need_lock(replay, thread, call);
    if (call->flags & TRACE_REFUSED)
        report_relock(replay, thread, lock, call);
    end_request(replay, thread, WAIT_LOCK, lock->lock, call);
}

void leave_blocked_on_lock(struct replay *replay, struct thread *thread) {
    struct trace_event call = thread->request.call;
    struct object *lock = need_lock(replay, thread, &call);
    if (!(call.flags & TRACE_TIMED) && report_relock(replay, thread, lock, &call)) {
        thread->request.pending = false;
        return;
    }
    end_request(replay, thread, WAIT_LOCK, lock->lock, &call);
    const struct hold *hold = find_hold(replay, thread, lock);
    bool queues_behind_writer =
        (call.flags & TRACE_SHARED) && type_of(call.value) == TRACE_WRITER_RWLOCK;
    if (hold == NULL || queues_behind_writer)
        emit(replay, thread, EVENT_BLOCKED_ACQUIRE, section_flags(replay, thread, &call),
             lock->lock, lock->address, call.site);
}

static void report_held(struct replay *replay, struct thread *thread, const struct object *lock,
                        enum misuse_code code, uint32_t site) {
    /* A forked child cannot unlock every kind of lock, so it makes them anew. */
    if (code == MISUSE_CODE_COUNT || lock->inherited)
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
    if (lock == NULL)
        return;
    if (lock->holders > 0) { /* the call fails, and the lock lives on */
        report_held(replay, thread, lock, MISUSE_DESTROY_HELD, call->site);
        return;
    }
    retire_lock(replay, thread, lock, MISUSE_CODE_COUNT, call->site);
    lock->last = last_event(thread);
    lock->last_site = call->site;
    if (is_memory(lock))
        emit_touch(replay, thread, true, address, call->site);
}

void leak_locks(struct replay *replay, struct thread *thread) {
    vector_each (hold, &thread->holds) {
        const struct object *lock = &replay->objects.all.items[hold->object];
        if (hold->object != 0)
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
