/* Lock calls as well-formed sections. Whatever a program did wrong is sent as an EVENT_MISUSE and
 * then put right, so that one mistake has no consequences for the engines. */
#include "analyzer/replay/holds.h"

_Static_assert((int)TRACE_SHARED == (int)EVENT_SHARED && (int)TRACE_TRY == (int)EVENT_TRY &&
                   (int)TRACE_TIMED == (int)EVENT_TIMED &&
                   (int)TRACE_CONDITION == (int)EVENT_RELOCK,
               "these flags are passed on as they are");
enum { CALL_FLAGS = TRACE_SHARED | TRACE_TRY | TRACE_TIMED | TRACE_CONDITION };

ALWAYS_INLINE struct object *need_lock(struct replay *replay, struct thread *thread,
                                       const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_LOCK, call);
    struct object *lock = objects_find(&replay->objects, address, OBJECT_LOCK);
    if (unlikely(lock == NULL))
        return new_lock(replay, thread, address, call);
    return unlikely(lock->destroyed) ? revive_lock(replay, thread, lock, call) : lock;
}

/* A second lock of the same lock shows no wrapper: the function may have forgotten to unlock. */
static inline void note_call(struct replay *replay, const struct thread *thread,
                             const struct object *lock, const struct trace_event *call) {
    if (!replay->plan.first || (call->flags & TRACE_CONDITION))
        return;
    struct nested_call nested = {.site = call->site};
    if (thread->holds.count > 0 && find_hold(replay, thread, lock) == NULL) {
        const struct hold *held = vector_last(&thread->holds);
        nested.held_site = held->site;
        nested.is_try = (held->flags | call->flags) & TRACE_TRY;
    }
    lock_calls_add(&replay->lock_calls, nested);
}

/* The misuse that a call is when its thread holds the lock, or MISUSE_CODE_COUNT. */
static enum misuse_code relock_misuse(const struct hold *hold, const struct trace_event *call) {
    bool reads = call->flags & TRACE_SHARED, has_read = hold->flags & EVENT_SHARED;
    unsigned type = type_of(call->value);
    bool is_reentrant = type == TRACE_RECURSIVE_MUTEX ||
                        (type == TRACE_CUSTOM_LOCK && !(call->flags & TRACE_REFUSED));
    if (is_reentrant || (reads && has_read) || (call->flags & TRACE_TRY))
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
        call->flags & TRACE_CONDITION ? thread->waited_in_opaque : opens_opaque(replay, call->site);
    unsigned flags = call->flags & CALL_FLAGS;
    if (call->flags & TRACE_CONDITION) /* the time-out is the wait's, not the re-lock's */
        flags &= ~(unsigned)EVENT_TIMED;
    return flags | (opaque ? EVENT_OPAQUE : 0U);
}

/* A forked child that asks for a process-shared lock shows that it has no copy of its own. */
static void disinherit(struct replay *replay, struct thread *thread, struct object *lock,
                       uint32_t site) {
    if (!lock->inherited || !(lock->type & TRACE_PROCESS_SHARED) || lock->holders == 0)
        return;
    lock->inherited = false;
    take_from_holder(replay, thread, lock, site);
}

/* Deals with a lock that is held. True if a new section starts all the same. */
static bool acquire_held(struct replay *replay, struct thread *thread, struct object *lock,
                         const struct trace_event *call) {
    disinherit(replay, thread, lock, call->site);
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

/* A thread's first use is the one that can race with the lock's init. */
static void touch_first(struct replay *replay, struct thread *thread, struct object *lock,
                        uint32_t site) {
    if (thread->id < 32)
        lock->touchers |= UINT32_C(1) << thread->id;
    if (is_memory(lock))
        emit_touch(replay, thread, false, lock->address, site);
}

/* An annotated lock is asked for in one call and taken in another. The first stands for both: a
 * thread hangs there, and steering can only hold it back there. */
static bool ends_annotated_request(const struct thread *thread, const struct trace_event *call) {
    const struct trace_event *request = &thread->request.call;
    return type_of(call->value) == TRACE_CUSTOM_LOCK && thread->request.pending &&
           request->kind == TRACE_REQUEST && request->object == call->object;
}

void replay_acquire(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    struct trace_event as_asked;
    if (unlikely(ends_annotated_request(thread, call))) {
        as_asked = *call;
        as_asked.site = thread->request.call.site;
        call = &as_asked;
    }
    struct object *lock = need_lock(replay, thread, call);
    note_call(replay, thread, lock, call);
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
        if (unlikely(replay->program->opaque_sections.count > 0) &&
            will_run_plain_code(replay, thread))
            flags |= EVENT_OPAQUE;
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
        thread->waited_with = hold != NULL ? lock->address : 0;
        thread->waited_in_opaque =
            hold != NULL ? hold->flags & EVENT_OPAQUE : is_opaque(replay, call->site);
        check_condition_mutex(replay, thread, lock->address, call->site);
        lock = need_lock(replay, thread, call); /* adding the condition may have moved it */
    }
    if (unlikely(call->flags & TRACE_REFUSED) && !is_memory(lock)) {
        if (hold != NULL && ((hold->flags ^ call->flags) & TRACE_SHARED))
            emit_misuse(replay, thread, misuse_of_hold(MISUSE_UNLOCK_MODE, lock, thread, hold),
                        lock->address, call->site);
        return;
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
    if (!(call->flags & TRACE_REFUSED))
        note_refusal(replay, thread, call);
    if (call->flags & TRACE_TRY)
        return;
    struct object *lock = need_lock(replay, thread, call);
    note_call(replay, thread, lock, call);
    if (call->flags & TRACE_REFUSED)
        report_relock(replay, thread, lock, call);
    end_request(replay, thread, WAIT_LOCK, lock->lock, call);
}

void leave_blocked_on_lock(struct replay *replay, struct thread *thread) {
    struct trace_event call = thread->request.call;
    struct object *lock = need_lock(replay, thread, &call);
    note_call(replay, thread, lock, &call);
    disinherit(replay, thread, lock, call.site);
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

bool leave_blocked_on_relock(struct replay *replay, struct thread *thread, uint32_t site) {
    const struct object *lock = objects_find(&replay->objects, thread->waited_with, OBJECT_LOCK);
    if (lock == NULL || lock->holders == 0 || find_hold(replay, thread, lock) != NULL)
        return false;
    struct trace_event relock = {.flags = TRACE_CONDITION, .site = site};
    emit(replay, thread, EVENT_BLOCKED_ACQUIRE, section_flags(replay, thread, &relock), lock->lock,
         lock->address, site);
    return true;
}
