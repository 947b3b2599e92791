#include "recorder/collector/hangs.h"

#include "support/hash.h"
#include "support/wait_graph.h"

enum {
    PATIENCE_MICROSECONDS = 1000000,
    UNLOCK_PATIENCE_MICROSECONDS = 10000000,
    MESSAGE_LINES = 8
};

/* A lock that threads have long waited for. */
struct wanted_lock {
    bool needs_its_owner;           /* it is known that only the owner can release it */
    const struct thread *reentrant; /* a waiter that its own holds do not block */
    const struct thread *holder, *living_holder; /* one of each */
    bool is_exclusive, has_several_holders, has_several_living;
};

struct hold {
    const struct thread *thread;
    uint64_t lock; /* its key */
    bool is_shared;
};

struct search {
    const struct watch *watch;
    struct thread *const *threads;
    VECTOR(struct thread *) waiters;
    VECTOR(struct hold) holds; /* of wanted locks */
    struct map wanted;
    struct wait_graph graph; /* a thread's node is its place in the watch */
};

static uint64_t lock_key(const struct thread *thread, uint64_t lock) {
    return trace_is_shared(lock) ? lock : hash_combine(thread->process->first_thread, lock);
}

static uint32_t wanted_type(const struct watched *watched) {
    return watched->request.value & TRACE_LOCK_TYPE_MASK;
}

/* Some programs have a plain mutex unlocked by another thread than the one that locked it. */
static bool may_be_unlocked_for(const struct watch *watch, const struct thread *thread) {
    const struct watched *watched = &thread->watched;
    const struct standstill *standstill = &thread->process->standstill;
    return watched->wait == WAITS_FOR_LOCK && watched->request.value == TRACE_MUTEX &&
           thread->process->is_threaded &&
           watch->now - watched->since < UNLOCK_PATIENCE_MICROSECONDS &&
           (!standstill_is_current(standstill) || standstill->handles_signals);
}

static bool awaits_unlock_of_own_hold(const struct watch *watch, const struct thread *thread) {
    return may_be_unlocked_for(watch, thread) &&
           watched_holds(&thread->watched, thread->watched.request.object);
}

static void add_lock_wait(struct search *search, const struct thread *thread) {
    const struct watched *watched = &thread->watched;
    uint64_t key = lock_key(thread, watched->request.object);
    wait_graph_add_wait(&search->graph, watched->place, key, watched->request.flags & TRACE_SHARED,
                        wanted_type(watched) == TRACE_WRITER_RWLOCK);
    if (map_get(&search->wanted, key) == 0)
        map_put(&search->wanted, key, (uintptr_t)allocate(1, sizeof(struct wanted_lock)));
    struct wanted_lock *lock = map_get_pointer(&search->wanted, key);
    /* Any thread may release a lock of the program's own making. And a runtime may keep its locks
     * for good, to stop its threads while the process exits. */
    lock->needs_its_owner |= watched->wait == WAITS_FOR_LOCK && thread->process->linger.task == 0 &&
                             !(watched->request.value & TRACE_ROBUST) &&
                             wanted_type(watched) != TRACE_CUSTOM_LOCK &&
                             !may_be_unlocked_for(search->watch, thread);
}

static void add_waiter(struct search *search, struct thread *thread) {
    const struct watched *watched = &thread->watched;
    vector_push(&search->waiters, thread);
    if (watched->wait < WAITS_FOR_THREAD) {
        add_lock_wait(search, thread);
    } else if (watched->wait == WAITS_FOR_THREAD) {
        const struct thread *joined = search->threads[watched->request.object];
        if (joined->watched.is_listed && !joined->has_ended)
            wait_graph_add_join(&search->graph, watched->place, joined->watched.place);
    }
}

/* A wait on a condition does not tell its mutex's type, so that may be recursive. */
static bool reenters(const struct watched *watched, uint64_t lock) {
    bool is_reentrant =
        wanted_type(watched) == TRACE_RECURSIVE_MUTEX || wanted_type(watched) == TRACE_CUSTOM_LOCK;
    return watched->request.object == lock && (watched->wait == WAITS_ON_CONDITION ||
                                               (watched->wait == WAITS_FOR_LOCK && is_reentrant));
}

static void note_hold(struct search *search, const struct thread *thread, uint64_t packed) {
    struct hold hold = {thread, lock_key(thread, held_lock(packed)), packed % 2 != 0};
    struct wanted_lock *lock = map_get_pointer(&search->wanted, hold.lock);
    if (lock == NULL)
        return;
    vector_push(&search->holds, hold);
    lock->is_exclusive |= !hold.is_shared;
    lock->has_several_holders |= lock->holder != NULL && lock->holder != thread;
    lock->holder = thread;
    if (thread->has_ended)
        return;
    lock->has_several_living |= lock->living_holder != NULL && lock->living_holder != thread;
    lock->living_holder = thread;
    /* One is enough: two readers that both want to write do block each other. */
    if (reenters(&thread->watched, held_lock(packed)))
        lock->reentrant = thread;
}

/* Holds that exclude each other mean that the lock was made anew, or its owner died, while it was
 * held. The hold of a thread that ended is then the stale one; between others there is no telling.
 */
static bool is_stale(const struct wanted_lock *lock, const struct thread *holder) {
    return lock->is_exclusive && lock->has_several_holders && lock->living_holder != NULL &&
           (lock->has_several_living || holder->has_ended);
}

static void add_holds(struct search *search) {
    vector_each (thread, &search->watch->threads) {
        const struct watched *watched = &(*thread)->watched;
        for (uint32_t i = 0; i < watched->recent_count; i++)
            note_hold(search, *thread, watched->recent[i]);
        map_each (entry, &watched->older)
            note_hold(search, *thread, entry->key);
        if ((*thread)->has_ended)
            wait_graph_halt(&search->graph, watched->place);
    }
    vector_each (hold, &search->holds) {
        const struct wanted_lock *lock = map_get_pointer(&search->wanted, hold->lock);
        if (!is_stale(lock, hold->thread) && hold->thread != lock->reentrant &&
            (!hold->thread->has_ended || lock->needs_its_owner))
            wait_graph_add_hold(&search->graph, hold->thread->watched.place, hold->lock,
                                hold->is_shared);
    }
}

static void add_place(struct text *message, const struct trace_symbols *symbols, uint32_t site) {
    while (site != 0 && (trace_site_frame(symbols, site)->flags & TRACE_SYSTEM))
        site = symbols->sites.items[site].caller;
    const struct trace_frame *frame = trace_site_frame(symbols, site);
    if (frame->file != 0)
        text_printf(message, " at %s:%u", trace_string(symbols, frame->file), frame->line);
    else if (frame->function != 0)
        text_printf(message, " in %s", trace_string(symbols, frame->function));
}

static void tell_wait(struct text *message, const struct trace_symbols *symbols,
                      const struct thread *waiter, const struct thread *blocker) {
    text_printf(message, "  thread %u waits", waiter->number);
    add_place(message, symbols, waiter->watched.request.site);
    if (waiter->watched.wait == WAITS_FOR_THREAD)
        text_printf(message, " for thread %u to end\n", blocker->number);
    else if (blocker == waiter)
        text_add(message, " for a lock that it holds itself\n");
    else if (blocker->has_ended)
        text_printf(message, " for a lock that thread %u held when it ended\n", blocker->number);
    else
        text_printf(message, " for a lock, behind thread %u\n", blocker->number);
}

static struct process *tell_deadlock(const struct search *search,
                                     const struct trace_symbols *symbols, struct text *message) {
    struct process *process = NULL;
    size_t lines = 0;
    vector_each (waiter, &search->waiters) {
        struct watched *watched = &(*waiter)->watched;
        if (!wait_graph_is_stuck(&search->graph, watched->place) || watched->was_reported ||
            (process != NULL && (*waiter)->process != process))
            continue;
        process = (*waiter)->process;
        watched->was_reported = true;
        uint32_t blocker = wait_graph_blocker(&search->graph, watched->place);
        if (lines++ < MESSAGE_LINES)
            tell_wait(message, symbols, *waiter, search->watch->threads.items[blocker]);
    }
    if (lines > MESSAGE_LINES)
        text_printf(message, "  and %zu more\n", lines - MESSAGE_LINES);
    return process;
}

static void tell_sleeper(struct text *message, const struct trace_symbols *symbols,
                         const struct sleeper *sleeper) {
    static const char *const objects[] = {
        [WAITS_FOR_NOTHING] = "",
        [WAITS_FOR_LOCK] = " for a lock",
        [WAITS_ON_CONDITION] = " on a condition",
        [WAITS_FOR_THREAD] = " for a thread to end",
        [WAITS_ON_SEMAPHORE] = " on a semaphore",
        [WAITS_AT_BARRIER] = " at a barrier",
        [WAITS_FOR_FUTURE] = " for a future",
    };
    const struct watched *watched = &sleeper->thread->watched;
    size_t holds = watched->recent_count + watched->older.count;
    text_printf(message, "  thread %u waits", sleeper->thread->number);
    add_place(message, symbols, sleeper->site);
    text_add(message, objects[watched->wait]);
    if (holds > 0)
        text_printf(message, ", and holds %zu lock%s", holds, plural(holds));
    text_add(message, "\n");
}

void tell_standstill(const struct process *process, const struct trace_symbols *symbols,
                     struct text *message) {
    size_t count = process->standstill.sleepers.count;
    for (size_t i = 0; i < count && i < MESSAGE_LINES; i++)
        tell_sleeper(message, symbols, &process->standstill.sleepers.items[i]);
    if (count > MESSAGE_LINES)
        text_printf(message, "  and %zu more\n", count - MESSAGE_LINES);
    text_add(message, "  and no thread is left to wake another\n");
}

static void search_free(struct search *search) {
    map_each (entry, &search->wanted)
        deallocate((void *)entry->value);
    map_free(&search->wanted);
    wait_graph_free(&search->graph);
    vector_free(&search->holds);
    vector_free(&search->waiters);
}

struct process *find_hung_process(struct watch *watch, struct thread *const *threads,
                                  const struct trace_symbols *symbols, struct text *message) {
    watch_forget_idle(watch);
    struct search search = {.watch = watch, .threads = threads};
    wait_graph_init(&search.graph, watch->threads.count);
    vector_each (thread, &watch->threads)
        if ((*thread)->watched.wait != WAITS_FOR_NOTHING && !(*thread)->has_ended &&
            watch->now - (*thread)->watched.since >= PATIENCE_MICROSECONDS &&
            !awaits_unlock_of_own_hold(watch, *thread))
            add_waiter(&search, *thread);
    if (search.wanted.count > 0)
        add_holds(&search);
    wait_graph_reduce(&search.graph);
    struct process *process = tell_deadlock(&search, symbols, message);
    search_free(&search);
    return process;
}
