#include "analyzer/replay/semaphore_locks.h"

#include "analyzer/replay/holds.h"

static void begin_section(struct replay *replay, struct thread *thread, struct object *lock,
                          uint64_t address, uint32_t site) {
    if (lock == NULL) {
        lock = new_lock(replay, thread, address,
                        &(struct trace_event){.site = site, .value = TRACE_CUSTOM_LOCK});
        lock->is_semaphore = true;
    }
    /* A section that another thread ends lasts longer than it seems, so it must keep its place. */
    bool opaque =
        opens_opaque(replay, site) || (lock->lock < replay->program->locks.count &&
                                       replay->program->locks.items[lock->lock].changes_hands);
    if (opaque && replay->plan.first)
        replay->program->has_opaque_sections = true;
    open_section(replay, thread, lock, opaque ? EVENT_OPAQUE : 0, site);
}

static void drop_lock(struct replay *replay, struct thread *thread, struct object *lock,
                      uint32_t site) {
    if (replay->plan.first) {
        replay->program->locks.items[lock->lock].changes_hands = true;
        replay->program->has_opaque_sections = true;
    }
    if (lock->holders > 0) {
        struct thread *holder = find_holder(replay, lock);
        close_section(replay, holder, lock, find_hold(replay, holder, lock), EVENT_IMPLIED, site);
    }
    retire_lock(replay, thread, lock, MISUSE_CODE_COUNT, site);
    objects_remove(&replay->objects, lock);
}

bool replay_semaphore_as_lock(struct replay *replay, struct thread *thread, uint64_t address,
                              const struct trace_event *call) {
    struct object *semaphore = objects_find(&replay->objects, address, OBJECT_SEMAPHORE);
    if (semaphore == NULL || !semaphore->serves_as_lock || call->kind == TRACE_WAIT_FAILED)
        return false;
    struct object *lock = objects_find(&replay->objects, address, OBJECT_LOCK);
    struct hold *hold = lock != NULL ? find_hold(replay, thread, lock) : NULL;
    if (lock != NULL && !lock->is_semaphore) {
        semaphore->serves_as_lock = false;
    } else if (call->kind == TRACE_WAIT && call->value == TRACE_UNTIMED &&
               (lock == NULL || lock->holders == 0)) {
        begin_section(replay, thread, lock, address, call->site);
        return true;
    } else if (call->kind == TRACE_SIGNAL && hold != NULL) {
        close_section(replay, thread, lock, hold, 0, call->site);
    } else if (call->kind != TRACE_WAIT_BEGIN || hold != NULL) {
        semaphore->serves_as_lock = false;
        if (lock != NULL)
            drop_lock(replay, thread, lock, call->site);
    }
    return false;
}
