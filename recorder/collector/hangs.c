#include "recorder/collector/hangs.h"

#include "recorder/collector/standstill.h"
#include "support/hash.h"

enum { PATIENCE_MICROSECONDS = 1000000, STANDSTILL_MICROSECONDS = 2000000, STORY_LINES = 8 };

struct holder {
    struct thread *thread;
    bool is_shared;
};

/* A lock that threads have long waited for. */
struct contest {
    VECTOR(struct holder) holders;
    VECTOR(struct thread *) writers; /* that wait */
};

struct search {
    struct thread *const *threads;
    VECTOR(struct thread *) waiters;
    struct map contests;
};

static uint64_t lock_key(const struct thread *thread, uint64_t lock) {
    return hash_combine(thread->process->first_thread, lock);
}

static void add_waiter(struct search *search, struct thread *thread) {
    struct watched *watched = &thread->watched;
    watched->is_stuck = watched->wait <= WAITS_FOR_THREAD;
    vector_push(&search->waiters, thread);
    if (watched->wait >= WAITS_FOR_THREAD)
        return;
    uint64_t key = lock_key(thread, watched->request.object);
    struct contest *contest = map_get_pointer(&search->contests, key);
    if (contest == NULL) {
        contest = allocate(1, sizeof *contest);
        map_put(&search->contests, key, (uintptr_t)contest);
    }
    if (!(watched->request.flags & TRACE_SHARED))
        vector_push(&contest->writers, thread);
}

static void add_holder(struct search *search, struct thread *thread, uint64_t hold) {
    struct contest *contest = map_get_pointer(&search->contests, lock_key(thread, hold / 2));
    if (contest != NULL)
        vector_push(&contest->holders, (struct holder){thread, hold % 2 != 0});
}

/* Holds that exclude each other mean that the lock was made anew, or its owner died, while it was
 * held. The hold of a thread that ended is then the stale one; between others there is no telling.
 */
static void drop_stale_holders(struct contest *contest) {
    bool any_exclusive = false, several = false, several_running = false;
    const struct thread *running = NULL;
    vector_each (holder, &contest->holders) {
        any_exclusive |= !holder->is_shared;
        several |= holder->thread != contest->holders.items[0].thread;
        if (!holder->thread->has_ended) {
            several_running |= running != NULL && running != holder->thread;
            running = holder->thread;
        }
    }
    if (!any_exclusive || !several || running == NULL)
        return;
    size_t kept = 0;
    vector_each (holder, &contest->holders)
        if (!several_running && holder->thread == running)
            contest->holders.items[kept++] = *holder;
    contest->holders.count = kept;
}

static void find_holders(struct search *search, const struct watch *watch) {
    vector_each (thread, &watch->threads) {
        const struct watched *watched = &(*thread)->watched;
        for (uint32_t i = 0; i < watched->recent_count; i++)
            add_holder(search, *thread, watched->recent[i]);
        map_each (entry, &watched->older)
            add_holder(search, *thread, entry->key);
    }
    map_each (entry, &search->contests)
        drop_stale_holders((struct contest *)entry->value);
}

static bool holds_for_ever(const struct holder *holder, const struct thread *waiter) {
    const struct trace_event *request = &waiter->watched.request;
    uint32_t type = request->value & TRACE_LOCK_TYPE_MASK;
    bool on_condition = waiter->watched.wait == WAITS_ON_CONDITION;
    if (holder->is_shared && (request->flags & TRACE_SHARED))
        return false;
    if (holder->thread == waiter)
        return !on_condition && type != TRACE_RECURSIVE_MUTEX && type != TRACE_CUSTOM_LOCK;
    /* Any thread may release a lock of the program's own making. */
    if (holder->thread->has_ended)
        return !on_condition && !(request->value & TRACE_ROBUST) && type != TRACE_CUSTOM_LOCK;
    return holder->thread->watched.is_stuck;
}

/* A thread that keeps this one waiting for ever, as far as is known by now, or NULL. */
static const struct thread *find_blocker(const struct search *search, const struct thread *waiter) {
    const struct trace_event *request = &waiter->watched.request;
    if (waiter->watched.wait == WAITS_FOR_THREAD) {
        const struct thread *joined = search->threads[request->object];
        return joined->watched.is_stuck ? joined : NULL;
    }
    const struct contest *contest =
        map_get_pointer(&search->contests, lock_key(waiter, request->object));
    vector_each (holder, &contest->holders)
        if (holds_for_ever(holder, waiter))
            return holder->thread;
    if ((request->flags & TRACE_SHARED) &&
        (request->value & TRACE_LOCK_TYPE_MASK) == TRACE_WRITER_RWLOCK)
        vector_each (writer, &contest->writers)
            if ((*writer)->watched.is_stuck)
                return *writer;
    return NULL;
}

/* All waiters start as stuck. Those that nothing stuck holds up are freed, until none is left. */
static void free_waiters(struct search *search) {
    for (bool changed = true; changed;) {
        changed = false;
        vector_each (waiter, &search->waiters) {
            if ((*waiter)->watched.is_stuck && find_blocker(search, *waiter) == NULL) {
                (*waiter)->watched.is_stuck = false;
                changed = true;
            }
        }
    }
}

static void add_place(struct text *story, const struct trace_symbols *symbols, uint32_t site) {
    while (site != 0 && (trace_site_frame(symbols, site)->flags & TRACE_SYSTEM))
        site = symbols->sites.items[site].caller;
    const struct trace_frame *frame = trace_site_frame(symbols, site);
    if (frame->file != 0)
        text_printf(story, " at %s:%u", trace_string(symbols, frame->file), frame->line);
    else if (frame->function != 0)
        text_printf(story, " in %s", trace_string(symbols, frame->function));
}

static void tell_wait(struct text *story, const struct trace_symbols *symbols,
                      const struct thread *waiter, const struct thread *blocker) {
    text_printf(story, "  thread %u waits", waiter->number);
    add_place(story, symbols, waiter->watched.request.site);
    if (waiter->watched.wait == WAITS_FOR_THREAD)
        text_printf(story, " for thread %u to end\n", blocker->number);
    else if (blocker == waiter)
        text_add(story, " for a lock that it holds itself\n");
    else if (blocker->has_ended)
        text_printf(story, " for a lock that thread %u held when it ended\n", blocker->number);
    else
        text_printf(story, " for a lock, behind thread %u\n", blocker->number);
}

static struct process *tell_deadlock(const struct search *search,
                                     const struct trace_symbols *symbols, struct text *story) {
    struct process *process = NULL;
    size_t lines = 0;
    vector_each (waiter, &search->waiters) {
        struct watched *watched = &(*waiter)->watched;
        if (!watched->is_stuck || watched->was_reported ||
            (process != NULL && (*waiter)->process != process))
            continue;
        process = (*waiter)->process;
        watched->was_reported = true;
        if (lines++ < STORY_LINES)
            tell_wait(story, symbols, *waiter, find_blocker(search, *waiter));
    }
    if (lines > STORY_LINES)
        text_printf(story, "  and %zu more\n", lines - STORY_LINES);
    return process;
}

/* A process that never had a second thread may be waiting to be killed, though not on a lock. */
static bool stands_still(const struct search *search, const struct process *process) {
    size_t lock_waits = 0;
    vector_each (waiter, &search->waiters) {
        if ((*waiter)->process != process)
            continue;
        if ((*waiter)->watched.was_reported)
            return false;
        lock_waits += (*waiter)->watched.wait == WAITS_FOR_LOCK;
    }
    return (process->is_threaded || lock_waits > 0) && is_at_standstill(process->pid);
}

static void tell_standstill(const struct search *search, const struct process *process,
                            const struct trace_symbols *symbols, struct text *story) {
    static const char *const objects[] = {
        [WAITS_FOR_LOCK] = "for a lock",
        [WAITS_ON_CONDITION] = "on a condition",
        [WAITS_FOR_THREAD] = "for a thread to end",
        [WAITS_ON_SEMAPHORE] = "on a semaphore",
        [WAITS_AT_BARRIER] = "at a barrier",
        [WAITS_FOR_FUTURE] = "for a future",
    };
    size_t lines = 0;
    vector_each (waiter, &search->waiters) {
        if ((*waiter)->process != process)
            continue;
        (*waiter)->watched.was_reported = true;
        if (lines++ >= STORY_LINES)
            continue;
        text_printf(story, "  thread %u waits", (*waiter)->number);
        add_place(story, symbols, (*waiter)->watched.request.site);
        text_printf(story, " %s\n", objects[(*waiter)->watched.wait]);
    }
    text_add(story, "  and no thread is left to wake another\n");
}

static struct process *find_standstill(const struct search *search, uint64_t now) {
    struct map to_skip = {0};
    vector_each (waiter, &search->waiters)
        if (now - (*waiter)->watched.since < STANDSTILL_MICROSECONDS)
            map_put(&to_skip, (*waiter)->process->first_thread, 1);
    struct process *found = NULL;
    vector_each (waiter, &search->waiters) {
        struct process *process = (*waiter)->process;
        if (found == NULL && map_get(&to_skip, process->first_thread) == 0 &&
            stands_still(search, process))
            found = process;
        map_put(&to_skip, process->first_thread, 1);
    }
    map_free(&to_skip);
    return found;
}

static void search_free(struct search *search) {
    map_each (entry, &search->contests) {
        struct contest *contest = (struct contest *)entry->value;
        vector_free(&contest->holders);
        vector_free(&contest->writers);
        deallocate(contest);
    }
    map_free(&search->contests);
    vector_free(&search->waiters);
}

struct process *find_hung_process(struct watch *watch, struct thread *const *threads,
                                  const struct trace_symbols *symbols, struct text *story) {
    watch_forget_idle(watch);
    struct search search = {.threads = threads};
    vector_each (thread, &watch->threads)
        if ((*thread)->watched.wait != WAITS_FOR_NOTHING && !(*thread)->has_ended &&
            watch->now - (*thread)->watched.since >= PATIENCE_MICROSECONDS)
            add_waiter(&search, *thread);
    if (search.contests.count > 0)
        find_holders(&search, watch);
    free_waiters(&search);
    struct process *process = tell_deadlock(&search, symbols, story);
    if (process == NULL && (process = find_standstill(&search, watch->now)) != NULL)
        tell_standstill(&search, process, symbols, story);
    search_free(&search);
    return process;
}
