#include "analyzer/detect/waits/sleeps.h"

#include "analyzer/detect/waits/skipped_signals.h"

#include <string.h>

static void watch_reads(struct sleeps *sleeps, const struct sleep *sleep, int change) {
    for (size_t i = 0; i < sleep->read_count; i++) {
        uint64_t block = sleep->reads[i].address / WATCH_BLOCK_SIZE;
        uint16_t *own = &sleeps->filter[block % WATCH_FILTER_SIZE];
        uint16_t *before = &sleeps->filter[(block - 1) % WATCH_FILTER_SIZE];
        *own = (uint16_t)(*own + change);
        *before = (uint16_t)(*before + change);
    }
}

static void give_up_test(struct sleeps *sleeps, struct sleep *sleep) {
    watch_reads(sleeps, sleep, -1);
    sleep->read_count = 0;
    sleep->changed = CHANGE_UNCLEAR;
}

/* Moves the last one into its place. */
static void drop(struct sleeps *sleeps, size_t index) {
    struct sleep *sleep = sleeps->all.items[index];
    give_up_test(sleeps, sleep);
    sleeps->signalled -= sleep->signal.number != 0;
    sleeps->all.items[index] = sleeps->all.items[--sleeps->all.count];
    vector_push(&sleeps->spare, sleep);
}

static bool holds_mutex(const struct sleeps *sleeps, const struct sleep *sleep,
                        const struct event *event) {
    return lockset_mode(sleeps->waiters->program->locksets, event->held, sleep->wait.id) !=
           HOLD_NONE;
}

/* What the others that a signal woke do to the test cannot save a waiter that missed it. */
static bool is_by_fellow_waiter(const struct sleeps *sleeps, const struct sleep *sleep,
                                const struct event *write) {
    const struct acquire *entry =
        recent_acquire(sleeps->waiters->threads.items[write->thread].recent, sleep->wait.id);
    return sleep->signal.number != 0 && sleep->changed < CHANGE_GUARDED &&
           write->thread != sleep->signal.thread && entry != NULL && (entry->flags & EVENT_RELOCK);
}

static void note_change(struct sleeps *sleeps, struct sleep *sleep, const struct test_read *read,
                        const struct event *write) {
    enum sleep_change change =
        holds_mutex(sleeps, sleep, write) ? CHANGE_GUARDED : CHANGE_UNGUARDED;
    if (change == CHANGE_GUARDED && is_by_fellow_waiter(sleeps, sleep, write))
        return;
    if (change > sleep->changed) {
        sleep->changed = change;
        sleep->change = context_side(write);
        sleep->tested = read->address;
        sleep->test =
            (struct side){{sleep->wait.thread, read->number}, read->site, NONE, SIDE_CONTEXT};
    } else if (change == CHANGE_GUARDED && write->thread != sleep->change.event.thread) {
        give_up_test(sleeps, sleep);
    }
}

void sleeps_write(struct sleeps *sleeps, const struct event *write) {
    vector_each (item, &sleeps->all) {
        struct sleep *sleep = *item;
        for (size_t i = 0; i < sleep->read_count; i++) {
            if (sleep->reads[i].address - write->address < write->id) {
                note_change(sleeps, sleep, &sleep->reads[i], write);
                break;
            }
        }
    }
}

static bool is_own_lost_wakeup(const void *context, const struct wait_suspect *suspect,
                               const struct event *wait) {
    (void)context;
    return suspect->flaw != FLAW_SIGNALLER_BLOCKED &&
           suspect->sides[0].event.thread == wait->thread;
}

static void make_room(struct sleeps *sleeps, uint64_t condition) {
    for (size_t i = sleeps->all.count; i-- > 0;)
        if (sleeps->all.items[i]->is_over && sleeps->all.items[i]->wait.address == condition)
            drop(sleeps, i);
    if (sleeps->all.count < SLEEP_LIMIT)
        return;
    size_t oldest = 0;
    for (size_t i = 1; i < sleeps->all.count; i++)
        if (sleeps->all.items[i]->serial < sleeps->all.items[oldest]->serial)
            oldest = i;
    drop(sleeps, oldest);
}

void sleeps_begin(struct sleeps *sleeps, const struct event *release) {
    struct waiter *waiter = &sleeps->waiters->threads.items[release->thread];
    struct event wait = *release;
    wait.address = waiter->condition;
    waiter->condition = 0;
    if (wait.address == 0)
        return;
    wait_suspects_review(&sleeps->waiters->suspects, &wait, is_own_lost_wakeup, NULL);
    make_room(sleeps, wait.address);
    struct sleep *sleep = sleeps->spare.count > 0 ? sleeps->spare.items[--sleeps->spare.count]
                                                  : allocate(1, sizeof *sleep);
    vector_push(&sleeps->all, sleep);
    sleep->wait = wait;
    sleep->serial = sleeps->serial++;
    sleep->signal.number = sleep->latecomer.event.number = sleep->fellow.event.number = 0;
    sleep->tested = 0;
    sleep->is_broadcast = sleep->is_woken = sleep->is_over = false;
    const struct acquire *entry = recent_acquire(waiter->recent, wait.id);
    /* A test that takes another lock begins before the reads that are known. */
    bool is_known =
        entry != NULL && waiter->last_lock == wait.id && waiter->reads.count < TEST_READ_LIMIT;
    sleep->changed = is_known ? CHANGE_NONE : CHANGE_UNCLEAR;
    sleep->read_count = is_known ? waiter->reads.count : 0;
    if (is_known)
        sleep->entry = *entry;
    if (sleep->read_count > 0)
        memcpy(sleep->reads, waiter->reads.items, sleep->read_count * sizeof *sleep->reads);
    watch_reads(sleeps, sleep, 1);
}

/* A signaller that has had the mutex since its change cannot come between a test and its wait. */
static bool has_had_mutex(const struct sleeps *sleeps, const struct sleep *sleep,
                          const struct event *signal) {
    const struct acquire *entry =
        recent_acquire(sleeps->waiters->threads.items[signal->thread].recent, sleep->wait.id);
    return entry != NULL && signal->thread == sleep->change.event.thread &&
           entry->number > sleep->change.event.number;
}

static struct wait_suspect suspect_of(const struct sleep *sleep, enum wait_flaw flaw) {
    return (struct wait_suspect){
        .flaw = flaw,
        .sides = {{event_ref_of(&sleep->wait), sleep->wait.site, WAIT_CONDITION, SIDE_WAIT},
                  context_side(&sleep->signal)},
        .address = sleep->wait.address,
        .entry = {sleep->wait.thread, sleep->entry.number},
        .mutex = sleep->wait.id};
}

/* Had the other waiter been slower, the signaller would have read its own write. */
static void suspect_skipping(const struct sleeps *sleeps, struct sleep *sleep,
                             const struct event *signal) {
    const struct waiter *signaller = &sleeps->waiters->threads.items[signal->thread];
    const struct acquire *entry = recent_acquire(signaller->recent, sleep->wait.id);
    if (entry == NULL || signaller->last_lock != sleep->wait.id || sleep->is_broadcast ||
        sleep->signal.thread != signal->thread || sleep->change.event.thread != signal->thread ||
        !signal_is_skippable(sleeps->waiters, signal, sleep->tested, sleep->change.site) ||
        wait_may_relay(sleeps->waiters->program, sleep->fellow.site))
        return;
    sleep->skipped = suspect_of(sleep, FLAW_SKIPPED_SIGNAL);
    sleep->skipped.sides[2] = sleep->fellow;
    sleep->skipped.sides[3] = acquire_side(signal->thread, entry, SIDE_CONTEXT);
}

/* Returns whether anything may still come of the sleep. */
static bool signal_sleep(struct sleeps *sleeps, struct sleep *sleep, const struct event *signal) {
    bool is_first = sleep->signal.number == 0, has_fellow = sleep->fellow.event.number != 0;
    if (!is_first && sleep->signal.thread != signal->thread)
        return false;
    sleep->skipped.flaw = FLAW_NONE;
    if (has_fellow && sleep->tested != 0)
        suspect_skipping(sleeps, sleep, signal);
    sleep->fellow.event.number = 0;
    sleeps->signalled += is_first;
    sleep->signal = *signal;
    /* A second signal would serve a second waiter. */
    if ((sleep->changed == CHANGE_GUARDED && !is_first) ||
        (sleep->changed == CHANGE_UNGUARDED && has_had_mutex(sleeps, sleep, signal)))
        give_up_test(sleeps, sleep);
    bool holds_more = lockset_size(sleeps->waiters->program->locksets, sleep->wait.held) > 1;
    if (holds_more)
        signallers_wake(sleeps->signallers, &sleep->wait, signal);
    return is_first || has_fellow || holds_more || sleep->changed != CHANGE_UNCLEAR;
}

void sleeps_step(struct sleeps *sleeps, const struct event *event) {
    if (event->kind == EVENT_MANNER && event->id == TRACE_UNTIMED) {
        sleeps->waiters->threads.items[event->thread].condition = event->address;
        return;
    }
    for (size_t i = sleeps->all.count; i-- > 0;) {
        struct sleep *sleep = sleeps->all.items[i];
        if (sleep->wait.address != event->address)
            continue;
        if (event->kind == EVENT_WAIT)
            sleep->is_woken |= sleep->wait.thread == event->thread;
        else if (event->kind == EVENT_MANNER)
            sleep->is_broadcast |= event->id == TRACE_TO_ALL;
        else if (sleep->is_over || !signal_sleep(sleeps, sleep, event))
            drop(sleeps, i);
    }
}

static void suspect_early_signal(struct sleeps *sleeps, const struct sleep *sleep) {
    struct wait_suspect suspect = suspect_of(sleep, FLAW_NO_TEST);
    if (sleep->changed == CHANGE_UNGUARDED) {
        suspect.flaw = FLAW_UNGUARDED_CHANGE;
        suspect.sides[2] = sleep->test;
        suspect.sides[3] = sleep->change;
    } else if (sleep->changed != CHANGE_NONE || (sleep->wait.flags & EVENT_OPAQUE)) {
        return;
    }
    /* A signaller that the waiter creates in its section cannot overtake it. */
    if (suspect.flaw == FLAW_UNGUARDED_CHANGE ||
        !waiters_are_ordered(sleeps->waiters, suspect.entry, suspect.sides[1].event))
        wait_suspects_add(&sleeps->waiters->suspects, &suspect);
}

static bool may_have_latecomer(const struct sleep *sleep) {
    return sleep->signal.number != 0 && !sleep->is_broadcast && sleep->changed == CHANGE_GUARDED &&
           sleep->change.event.thread == sleep->signal.thread &&
           !(sleep->wait.flags & EVENT_OPAQUE);
}

static void tell_fellows(struct sleeps *sleeps, const struct sleep *woken) {
    vector_each (other, &sleeps->all)
        if (!(*other)->is_over && (*other)->signal.number != 0 &&
            (*other)->wait.address == woken->wait.address)
            (*other)->fellow = context_side(&woken->wait);
}

void sleeps_end(struct sleeps *sleeps, const struct event *acquire) {
    for (size_t i = 0; i < sleeps->all.count; i++) {
        struct sleep *sleep = sleeps->all.items[i];
        if (sleep->wait.thread != acquire->thread || sleep->is_over)
            continue;
        sleep->is_over = true;
        if (sleep->is_woken && sleep->signal.number != 0) {
            tell_fellows(sleeps, sleep);
            suspect_early_signal(sleeps, sleep);
            if (sleep->skipped.flaw != FLAW_NONE && !sleep->is_broadcast)
                wait_suspects_add(&sleeps->waiters->suspects, &sleep->skipped);
        }
        if (!sleep->is_woken || !may_have_latecomer(sleep))
            drop(sleeps, i);
        return;
    }
}

/* A getter has other callers than the test, so the stacks must agree up to the waiting function. */
static bool is_same_code(const struct program *program, uint32_t one, uint32_t other,
                         uint32_t wait) {
    const struct trace_symbols *symbols = program->symbols;
    uint32_t waiting = trace_site_frame(symbols, program_user_site(program, wait))->function;
    for (; one != 0 && other != 0;
         one = symbols->sites.items[one].caller, other = symbols->sites.items[other].caller) {
        if (symbols->sites.items[one].frame != symbols->sites.items[other].frame)
            return false;
        if (trace_site_frame(symbols, one)->function == waiting)
            return true;
    }
    return false;
}

void sleeps_pass(struct sleeps *sleeps, const struct event *release) {
    const struct waiter *waiter = &sleeps->waiters->threads.items[release->thread];
    vector_each (item, &sleeps->all) {
        struct sleep *sleep = *item;
        if (sleep->wait.id != release->id || !may_have_latecomer(sleep) ||
            release->thread == sleep->wait.thread || release->thread == sleep->signal.thread ||
            waiter->last_lock != release->id || sleep->latecomer.event.number != 0)
            continue;
        const struct acquire *entry = recent_acquire(waiter->recent, release->id);
        vector_each (read, &waiter->reads)
            if (entry != NULL && read->address == sleep->tested &&
                is_same_code(sleeps->waiters->program, read->site, sleep->test.site,
                             sleep->wait.site))
                sleep->latecomer = acquire_side(release->thread, entry, SIDE_CONTEXT);
    }
}

/* A thread that is cut off by the end of its process might as well wait. */
static bool runs_to_its_end(const struct waiters *waiters, uint32_t thread) {
    return waiters->threads.items[thread].has_ended ||
           waiters->threads.items[thread].joined.number != 0 ||
           program_is_main_thread(waiters->program, thread);
}

static void suspect_latecomer(struct sleeps *sleeps, const struct sleep *sleep) {
    struct event_ref entry = sleep->latecomer.event;
    const struct waiters *waiters = sleeps->waiters;
    if (entry.number == 0 || !sleep->is_over || !may_have_latecomer(sleep) ||
        !runs_to_its_end(waiters, entry.thread) ||
        waiters_are_ordered(waiters, sleep->change.event, entry) ||
        waiters_are_ordered(waiters, event_ref_of(&sleep->wait), entry))
        return;
    struct wait_suspect suspect = suspect_of(sleep, FLAW_SECOND_WAITER);
    suspect.sides[0].event = entry;
    suspect.sides[2] = context_side(&sleep->wait);
    suspect.sides[3] = sleep->change;
    wait_suspects_add(&sleeps->waiters->suspects, &suspect);
}

void sleeps_finish(struct sleeps *sleeps) {
    while (sleeps->all.count > 0) {
        suspect_latecomer(sleeps, sleeps->all.items[0]);
        drop(sleeps, 0);
    }
    vector_each (suspect, &sleeps->waiters->suspects.all)
        if (suspect->flaw == FLAW_SKIPPED_SIGNAL && sleeps->waiters->threads.count > 0 &&
            !(runs_to_its_end(sleeps->waiters, suspect->sides[0].event.thread) &&
              runs_to_its_end(sleeps->waiters, suspect->sides[2].event.thread)))
            suspect->flaw = FLAW_NONE;
    vector_each (sleep, &sleeps->spare)
        deallocate(*sleep);
    vector_free(&sleeps->all);
    vector_free(&sleeps->spare);
}
