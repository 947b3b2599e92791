#include "recorder/collector/watch.h"

void watch_free(struct watch *watch) {
    vector_free(&watch->threads);
}

static void add_hold(struct watched *watched, uint64_t hold) {
    if (watched->recent_count < RECENT_HOLDS)
        watched->recent[watched->recent_count++] = hold;
    else
        map_put(&watched->older, hold, map_get(&watched->older, hold) + 1);
}

static bool remove_hold(struct watched *watched, uint64_t hold) {
    for (uint32_t i = 0; i < watched->recent_count; i++) {
        if (watched->recent[i] == hold) {
            watched->recent[i] = watched->recent[--watched->recent_count];
            return true;
        }
    }
    uint64_t count = map_remove(&watched->older, hold);
    if (count > 1)
        map_put(&watched->older, hold, count - 1);
    return count > 0;
}

bool watched_holds(const struct watched *watched, uint64_t lock) {
    for (uint32_t i = 0; i < watched->recent_count; i++)
        if (watched->recent[i] == lock * 2)
            return true;
    return map_get(&watched->older, lock * 2) != 0;
}

static bool remove_either_hold(struct watched *watched, uint64_t lock) {
    return remove_hold(watched, lock * 2) || remove_hold(watched, lock * 2 + 1);
}

static void release(struct watch *watch, struct thread *thread, uint64_t lock) {
    if (remove_either_hold(&thread->watched, lock))
        return;
    vector_each (other, &watch->threads)
        if (((*other)->process == thread->process || trace_is_shared(lock)) &&
            remove_either_hold(&(*other)->watched, lock))
            return;
}

static void begin_wait(struct watch *watch, struct watched *watched, enum wait_kind wait,
                       const struct trace_event *event) {
    bool has_lock_flags = wait <= WAITS_FOR_THREAD;
    if (has_lock_flags && (event->flags & (TRACE_TRY | TRACE_TIMED)))
        return;
    watched->wait = wait;
    watched->request = *event;
    watched->since = watch->now;
    watched->was_reported = false;
    watched->is_unanswered = true;
}

static bool answers_request(const struct watched *watched, const struct trace_event *event) {
    enum trace_kind kind = event->kind;
    return watched->is_unanswered && event->object == watched->request.object &&
           (kind == TRACE_ACQUIRE || kind == TRACE_LOCK_FAILED || kind == TRACE_WAIT ||
            kind == TRACE_WAIT_FAILED || kind == TRACE_JOIN || kind == TRACE_JOIN_FAILED);
}

/* A read from a pipe has no request. */
static void note_waking(struct thread *thread, const struct trace_event *event) {
    if (answers_request(&thread->watched, event))
        thread->watched.is_unanswered = false;
    else if (event->kind != TRACE_WAIT || event->flags != TRACE_KERNEL_OBJECT)
        return;
    standstill_dismiss(&thread->process->standstill);
}

void watch_event(struct watch *watch, struct thread *thread, const struct trace_event *event) {
    struct watched *watched = &thread->watched;
    if (!watched->is_listed)
        vector_push(&watch->threads, thread);
    watched->is_listed = true;
    note_waking(thread, event);
    /* Whatever else a waiting thread does, it does in a signal handler or after a jump from one. */
    watched->wait = WAITS_FOR_NOTHING;
    if (event->kind == TRACE_ACQUIRE) {
        add_hold(watched, event->object * 2 + (event->flags & TRACE_SHARED));
    } else if (event->kind == TRACE_RELEASE && !(event->flags & TRACE_REFUSED)) {
        release(watch, thread, event->object);
        if (event->flags & TRACE_CONDITION)
            begin_wait(watch, watched, WAITS_ON_CONDITION, event);
    } else if (event->kind == TRACE_REQUEST) {
        begin_wait(watch, watched, WAITS_FOR_LOCK, event);
    } else if (event->kind == TRACE_JOIN_REQUEST) {
        begin_wait(watch, watched, WAITS_FOR_THREAD, event);
    } else if (event->kind == TRACE_WAIT_BEGIN && event->flags == TRACE_SEMAPHORE) {
        begin_wait(watch, watched, WAITS_ON_SEMAPHORE, event);
    } else if (event->kind == TRACE_WAIT_BEGIN && event->flags == TRACE_EDGE) {
        begin_wait(watch, watched, WAITS_FOR_FUTURE, event);
    } else if (event->kind == TRACE_SIGNAL && event->flags == TRACE_BARRIER) {
        begin_wait(watch, watched, WAITS_AT_BARRIER, event);
    }
}

static bool holds_shared_lock(const struct watched *watched) {
    for (uint32_t i = 0; i < watched->recent_count; i++)
        if (trace_is_shared(held_lock(watched->recent[i])))
            return true;
    map_each (entry, &watched->older)
        if (trace_is_shared(held_lock(entry->key)))
            return true;
    return false;
}

void watch_forget_idle(struct watch *watch) {
    size_t kept = 0;
    vector_each (thread, &watch->threads) {
        struct watched *watched = &(*thread)->watched;
        (*thread)->has_ended |= (*thread)->process->has_ended;
        bool waits = watched->wait != WAITS_FOR_NOTHING && !(*thread)->has_ended;
        watched->place = (uint32_t)kept;
        watched->is_listed = (*thread)->process->has_ended
                                 ? holds_shared_lock(watched)
                                 : waits || watched->recent_count > 0 || watched->older.count > 0;
        if (watched->is_listed)
            watch->threads.items[kept++] = *thread;
        else
            map_free(&watched->older);
    }
    watch->threads.count = kept;
}
