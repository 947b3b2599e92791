/* A scenario may show misuse and deadlock, but not what no run can do: a thread that runs after it
 * was joined, or a lock that is won while another thread holds it. Scenarios with addresses are
 * taken as they are, since they come from recordings and their locks have several lives. */
#include "traceformat/bounds.h"
#include "traceformat/scenario/scenario.h"

#include <inttypes.h>
#include <string.h>

static const char *name_of(const struct scenario *scenario, enum trace_name_class class,
                           uint64_t number) {
    return trace_name(&scenario->reader->symbols, class, number);
}

static void track_held(struct scenario_thread *thread, const struct trace_event *event) {
    if (event->kind == TRACE_ACQUIRE)
        vector_push(&thread->held, event->object);
    if (event->kind != TRACE_RELEASE || (event->flags & TRACE_REFUSED))
        return;
    for (size_t i = thread->held.count; i-- > 0;) {
        uint64_t *lock = &thread->held.items[i];
        if (*lock == event->object) {
            memmove(lock, lock + 1, (--thread->held.count - i) * sizeof *lock);
            return;
        }
    }
}

static bool holds(const struct scenario_thread *thread, uint64_t lock) {
    vector_each (held, &thread->held)
        if (*held == lock)
            return true;
    return false;
}

static bool acquire(struct scenario *scenario, const struct trace_event *event) {
    struct scenario_lock *lock = vector_slot(&scenario->locks, event->object);
    if (event->flags & TRACE_OWNER_DIED)
        *lock = (struct scenario_lock){0};
    bool shared = (event->flags & TRACE_SHARED) != 0;
    bool taken = lock->depth > 0
                     ? lock->owner != event->thread
                     : !shared && lock->readers > 0 &&
                           !holds(&scenario->threads.items[event->thread], event->object);
    if (shared) {
        lock->readers++;
    } else {
        lock->owner = event->thread;
        lock->depth++;
    }
    if (!taken || scenario->has_processes)
        return true;
    document_fail(&scenario->document,
                  "%s locks %s, which another thread holds; a thread that blocks does 'request'",
                  name_of(scenario, TRACE_NAME_THREAD, event->thread),
                  name_of(scenario, TRACE_NAME_LOCK, event->object));
    /* Imports may have this flaw, and their locks are recursive. */
    bool excused = event->value == TRACE_RECURSIVE_MUTEX;
    if (excused && scenario->reader->warnings.count == 0)
        vector_push(&scenario->reader->warnings, copy_string(scenario->document.error->message));
    return excused;
}

static bool is_possible(struct scenario *scenario, const struct trace_event *event) {
    uint32_t joined_at = scenario->threads.items[event->thread].joined_at;
    if (joined_at != 0 && event->kind < TRACE_PROCESS && event->kind != TRACE_FREE)
        return document_fail(&scenario->document, "%s runs after it was joined at line %" PRIu32,
                             name_of(scenario, TRACE_NAME_THREAD, event->thread), joined_at);
    if (event->kind == TRACE_ACQUIRE)
        return acquire(scenario, event);
    if ((event->kind == TRACE_FORK || event->kind == TRACE_JOIN) && event->object == event->thread)
        return document_fail(&scenario->document, "a thread cannot %s itself",
                             trace_kinds[event->kind].verb);
    if (event->kind == TRACE_JOIN) {
        scenario->threads.items[event->object].joined_at = document_line(&scenario->document);
    } else if (event->kind == TRACE_PROCESS) {
        scenario->has_processes = true;
    } else if (event->kind == TRACE_LOCK_INIT || event->kind == TRACE_LOCK_DESTROY) {
        *vector_slot(&scenario->locks, event->object) = (struct scenario_lock){0};
    } else if (event->kind == TRACE_RELEASE && !(event->flags & TRACE_REFUSED)) {
        struct scenario_lock *lock = vector_slot(&scenario->locks, event->object);
        uint32_t *count = lock->depth > 0 ? &lock->depth : &lock->readers;
        *count -= *count > 0;
    }
    return true;
}

/* A recording's threads have no names, and must not gain any on a trip through a scenario. */
static void drop_default_name(struct scenario *scenario, uint32_t thread) {
    char *name = format_string("T%" PRIu32, thread);
    if (!scenario_is_named(scenario) &&
        strcmp(name_of(scenario, TRACE_NAME_THREAD, thread), name) == 0)
        scenario->reader->symbols.names[TRACE_NAME_THREAD].items[thread] = 0;
    deallocate(name);
}

bool scenario_add(struct scenario *scenario, struct trace_event event) {
    struct trace_reader *reader = scenario->reader;
    struct trace_bounds bounds =
        trace_bounds_of(&reader->symbols, reader->properties, scenario->thread_count);
    const char *flaw = trace_check_event(&bounds, &event);
    if (flaw != NULL)
        return document_fail(&scenario->document, "%s", flaw);
    for (; scenario->thread_count < bounds.threads; scenario->thread_count++)
        drop_default_name(scenario, scenario->thread_count);
    (void)vector_slot(&scenario->threads, bounds.threads - 1);
    if (scenario_is_named(scenario) && !is_possible(scenario, &event))
        return false;
    track_held(&scenario->threads.items[event.thread], &event);
    vector_push(&scenario->events, event);
    return true;
}
