/* Which thread holds which lock, and the sections that open and close as that changes. */
#ifndef SNARL_REPLAY_HOLDS_H
#define SNARL_REPLAY_HOLDS_H

#include "analyzer/replay/state.h"

enum { RELEASED_HOLDS_KEPT = 16 };

static inline unsigned type_of(unsigned type) {
    return type & TRACE_LOCK_TYPE_MASK;
}

static inline bool is_memory(const struct object *lock) {
    return type_of(lock->type) != TRACE_CUSTOM_LOCK;
}

static inline struct misuse misuse_of_hold(enum misuse_code code, const struct object *lock,
                                           const struct thread *holder, const struct hold *hold) {
    return (struct misuse){code, lock->lock, {holder->id, hold->number}, hold->site, false};
}

static inline struct misuse misuse_after_last(enum misuse_code code, const struct object *lock) {
    return (struct misuse){code, lock->lock, lock->last, lock->last_site, false};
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
struct thread *find_holder(const struct replay *replay, const struct object *lock);

/* Ends another thread's section. It ends after what `thread` has done so far. */
void take_from_holder(struct replay *replay, struct thread *thread, struct object *lock,
                      uint32_t site);

/* Removes the thread's released holds. */
void close_gaps(struct replay *replay, struct thread *thread);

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
    if (unlikely(lock->refuses))
        signal_acquire(replay, thread, lock, site);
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

#endif
