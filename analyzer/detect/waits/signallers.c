#include "analyzer/detect/waits/signallers.h"

#include "support/hash.h"

#include <string.h>

/* How a thread came to its latest signal on an object. */
struct approach {
    enum wait_cause cause;
    struct event signal;       /* its number is 0 while a once runs */
    struct recent_locks locks; /* at the signal */
    uint32_t first_serial;     /* of those that count: in a once, its initialiser's */
    struct event_ref taken;    /* the latest wait on a semaphore */
    bool is_contended;         /* several threads post the semaphore, or several take it */
};

static void suspect_requests(struct waiters *waiters, const struct event *wait,
                             const struct approach *approach) {
    const struct event *signal = &approach->signal;
    const struct program *program = waiters->program;
    if (wait->thread == signal->thread || !is_called_in_the_open(program, wait->site))
        return;
    for (size_t i = 0; i < RECENT_LOCKS; i++) {
        const struct acquire *request = &approach->locks.slots[i];
        if (request->number == 0 || request->serial < approach->first_serial ||
            (request->flags & (EVENT_TRY | EVENT_TIMED | EVENT_IMPLIED)) ||
            (wait->kind == EVENT_RELEASE && request->lock == wait->id))
            continue;
        enum hold_mode mode = lockset_mode(program->locksets, wait->held, request->lock);
        struct side side = acquire_side(signal->thread, request, SIDE_REQUEST);
        if (mode == HOLD_NONE || (mode == HOLD_SHARED && (request->flags & EVENT_SHARED)) ||
            !is_called_in_the_open(program, request->site) ||
            waiters_are_ordered(waiters, side.event, event_ref_of(wait)))
            continue;
        uint32_t sections_between = approach->locks.count - request->serial;
        wait_suspects_add(
            &waiters->suspects,
            &(struct wait_suspect){
                .flaw = FLAW_SIGNALLER_BLOCKED,
                .sides = {{event_ref_of(wait), wait->site, approach->cause, SIDE_WAIT},
                          side,
                          context_side(signal)},
                .address = signal->address,
                .needs_sole_worker = approach->cause != WAIT_ONCE &&
                                     sections_between > (signal->held != LOCKSET_EMPTY)});
    }
}

static void note_signal(const struct signallers *signallers, struct approach *approach,
                        const struct event *signal) {
    const struct recent_locks *recent = signallers->waiters->threads.items[signal->thread].recent;
    approach->signal = *signal;
    approach->locks = recent != NULL ? *recent : (struct recent_locks){0};
}

void signallers_wake(struct signallers *signallers, const struct event *wait,
                     const struct event *signal) {
    struct approach approach = {.cause = WAIT_CONDITION};
    note_signal(signallers, &approach, signal);
    suspect_requests(signallers->waiters, wait, &approach);
}

static struct approach *need_approach(struct signallers *signallers, uint64_t address,
                                      enum wait_cause cause) {
    struct approach *approach = map_get_pointer(&signallers->approaches, address);
    if (approach == NULL) {
        approach = allocate(1, sizeof *approach);
        map_put(&signallers->approaches, address, (uintptr_t)approach);
    }
    if (approach->cause != cause)
        *approach = (struct approach){.cause = cause};
    return approach;
}

static void drop_approach(struct signallers *signallers, uint64_t address) {
    deallocate((void *)(uintptr_t)map_remove(&signallers->approaches, address));
}

static struct approach *find_approach(const struct signallers *signallers, uint64_t address,
                                      enum wait_cause cause) {
    struct approach *approach = map_get_pointer(&signallers->approaches, address);
    return approach != NULL && approach->cause == cause ? approach : NULL;
}

static uint32_t acquires_of(const struct signallers *signallers, uint32_t thread) {
    const struct recent_locks *recent = signallers->waiters->threads.items[thread].recent;
    return recent != NULL ? recent->count : 0;
}

static void step_semaphore(struct signallers *signallers, const struct event *event) {
    if (event->kind == EVENT_SIGNAL && (event->flags & EVENT_FRESH))
        drop_approach(signallers, event->address);
    struct approach *approach = need_approach(signallers, event->address, WAIT_SEMAPHORE);
    struct event_ref last =
        event->kind == EVENT_SIGNAL ? event_ref_of(&approach->signal) : approach->taken;
    approach->is_contended |= last.number != 0 && last.thread != event->thread;
    if (event->kind == EVENT_WAIT)
        approach->taken = event_ref_of(event);
    else if (!approach->is_contended)
        note_signal(signallers, approach, event);
}

static void take_last_post(struct signallers *signallers, const struct event *manner) {
    const struct approach *approach = find_approach(signallers, manner->address, WAIT_SEMAPHORE);
    if (approach == NULL || approach->is_contended || manner->held == LOCKSET_EMPTY)
        return;
    struct event wait = *manner;
    wait.number = approach->taken.number;
    suspect_requests(signallers->waiters, &wait, approach);
}

static void end_initialiser(struct signallers *signallers, const struct event *signal) {
    struct approach *once = find_approach(signallers, signal->address, WAIT_ONCE);
    if (once != NULL && acquires_of(signallers, signal->thread) >= once->first_serial)
        note_signal(signallers, once, signal);
    else if (once != NULL)
        drop_approach(signallers, signal->address);
}

/* Only a thread's first pass can have to wait. */
static void pass_once(struct signallers *signallers, const struct event *wait) {
    const struct approach *once = find_approach(signallers, wait->address, WAIT_ONCE);
    if (once == NULL || once->signal.number == 0)
        return;
    uint64_t key =
        hash_combine(hash_number(pair_key(once->signal.thread, once->signal.number)), wait->thread);
    if (map_get(&signallers->passed, key) != 0)
        return;
    map_put(&signallers->passed, key, true);
    suspect_requests(signallers->waiters, wait, once);
}

enum site_role { ROLE_UNKNOWN, ROLE_NONE, ROLE_IN_FUTURE };

/* A future of libstdc++ that is ready makes no call, so it is known by its inline functions. Those
 * of its timed waits have longer names. */
static bool lies_in_future(const struct trace_symbols *symbols, uint32_t site) {
    static const char *const functions[] = {"_M_store_notify_all", "_M_load_when_equal"};
    for (; site != 0 && (trace_site_frame(symbols, site)->flags & TRACE_SYSTEM);
         site = symbols->sites.items[site].caller) {
        const char *function = trace_string(symbols, trace_site_frame(symbols, site)->function);
        for (size_t i = 0; i < COUNT_OF(functions); i++) {
            const char *found = strstr(function, functions[i]);
            if (found != NULL && found[strlen(functions[i])] != '_')
                return true;
        }
    }
    return false;
}

static void step_atomic(struct signallers *signallers, const struct event *event) {
    uint8_t *role = vector_slot(&signallers->site_roles, event->site);
    if (unlikely(*role == ROLE_UNKNOWN))
        *role = lies_in_future(signallers->waiters->program->symbols, event->site) ? ROLE_IN_FUTURE
                                                                                   : ROLE_NONE;
    if (likely(*role == ROLE_NONE)) {
        if (event->kind == EVENT_WAIT && signallers->approaches.count > 0)
            pass_once(signallers, event);
    } else if (event->kind == EVENT_SIGNAL) {
        note_signal(signallers, need_approach(signallers, event->address, WAIT_FUTURE), event);
    } else if (find_approach(signallers, event->address, WAIT_FUTURE) != NULL) {
        suspect_requests(signallers->waiters, event,
                         find_approach(signallers, event->address, WAIT_FUTURE));
        drop_approach(signallers, event->address);
    }
}

static void step_manner(struct signallers *signallers, const struct event *manner) {
    if (manner->id == TRACE_INITIALISES) {
        struct approach *once = need_approach(signallers, manner->address, WAIT_ONCE);
        once->signal.number = 0;
        once->first_serial = acquires_of(signallers, manner->thread) + 1;
    } else if (manner->id == TRACE_UNTIMED && manner->flags == WAIT_SEMAPHORE) {
        take_last_post(signallers, manner);
    } else if (manner->id == TRACE_UNTIMED && manner->flags == WAIT_OTHER) {
        pass_once(signallers, manner);
    }
}

void signallers_step(struct signallers *signallers, const struct event *event) {
    if (event->kind == EVENT_MANNER)
        step_manner(signallers, event);
    else if (event->flags & EVENT_FROM_ATOMIC)
        step_atomic(signallers, event);
    else if (event->flags & EVENT_SEMAPHORE)
        step_semaphore(signallers, event);
    else if (event->kind == EVENT_SIGNAL && signallers->approaches.count > 0)
        end_initialiser(signallers, event);
}

/* Threads that one call creates are taken for the workers of one pool. */
static void withdraw_pooled(struct waiters *waiters) {
    const struct program *program = waiters->program;
    struct map workers = {0};
    vector_each (thread, &program->threads)
        if (thread->created_site != 0)
            map_put(&workers, thread->created_site, map_get(&workers, thread->created_site) + 1);
    vector_each (suspect, &waiters->suspects.all)
        if (suspect->needs_sole_worker &&
            map_get(&workers, program->threads.items[suspect->sides[1].event.thread].created_site) >
                1)
            suspect->flaw = FLAW_NONE;
    map_free(&workers);
}

void signallers_finish(struct signallers *signallers) {
    if (signallers->waiters->suspects.all.count > 0)
        withdraw_pooled(signallers->waiters);
    map_each (entry, &signallers->approaches)
        deallocate((void *)(uintptr_t)entry->value);
    map_free(&signallers->approaches);
    map_free(&signallers->passed);
    vector_free(&signallers->site_roles);
}
