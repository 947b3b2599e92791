#include "analyzer/detect/waits/wait_screen.h"

#include "analyzer/detect/waits/sleeps.h"
#include "analyzer/detect/waits/stranded_locks.h"

struct wait_screen {
    struct waiters waiters;
    struct signallers signallers;
    struct sleeps sleeps;
    struct stranded_locks stranded;
    bool has_newcomers; /* there is a signal handler, or a forked child */
};

static void *start(struct analysis *analysis) {
    struct wait_screen *screen = allocate(1, sizeof *screen);
    screen->waiters.program = analysis_program(analysis);
    screen->signallers.waiters = screen->sleeps.waiters = screen->stranded.waiters =
        &screen->waiters;
    screen->sleeps.signallers = &screen->signallers;
    return screen;
}

static inline void read_under_lock(struct waiter *waiter, const struct event *read) {
    if (read->flags & EVENT_BY_CALL)
        return;
    if (unlikely(waiter->reads.count == waiter->reads.capacity)) {
        if (waiter->reads.count >= TEST_READ_LIMIT)
            return;
        vector_reserve(&waiter->reads, waiter->reads.count + 1);
    }
    waiter->reads.items[waiter->reads.count++] =
        (struct test_read){read->address, read->number, read->site};
}

static inline void write_memory(struct wait_screen *screen, const struct event *write) {
    if (unlikely(sleeps_may_watch(&screen->sleeps, write)))
        sleeps_write(&screen->sleeps, write);
    if (unlikely(screen->has_newcomers))
        stranded_locks_write(&screen->stranded, write);
    if (unlikely(write->flags & EVENT_UPDATE) && write->held != LOCKSET_EMPTY)
        read_under_lock(&screen->waiters.threads.items[write->thread], write);
}

static inline void acquire(struct wait_screen *screen, struct waiter *waiter,
                           const struct event *event) {
    if (unlikely(screen->has_newcomers) && stranded_locks_acquire(&screen->stranded, event))
        return;
    if (unlikely(event->flags & EVENT_RELOCK))
        sleeps_end(&screen->sleeps, event);
    if (unlikely(waiter->recent == NULL))
        waiter->recent = allocate(1, sizeof *waiter->recent);
    waiter->recent->slots[event->id % RECENT_LOCKS] = (struct acquire){
        event->number, event->id, event->site, event->flags, ++waiter->recent->count};
    waiter->last_lock = event->id;
    waiter->reads.count = 0;
}

/* Any other thread's signal might do instead of the one that is lost or kept back. */
static bool is_rescued(const void *waiters, const struct wait_suspect *suspect,
                       const struct event *signal) {
    struct event_ref wait = suspect->sides[0].event;
    if (suspect->flaw == FLAW_SIGNALLER_BLOCKED && signal->thread == suspect->sides[1].event.thread)
        return false;
    return !waiters_are_ordered(waiters, wait, event_ref_of(signal));
}

static void step_channel(struct wait_screen *screen, const struct event *event) {
    if (event->flags & EVENT_REFUSAL)
        return;
    if (event->kind == EVENT_SIGNAL && (event->flags & (EVENT_WEAK | EVENT_SEMAPHORE)) &&
        screen->waiters.suspects.addresses.count > 0)
        wait_suspects_review(&screen->waiters.suspects, event, is_rescued, &screen->waiters);
    if (!(event->flags & EVENT_WEAK))
        signallers_step(&screen->signallers, event);
    else if (screen->sleeps.all.count > 0)
        sleeps_step(&screen->sleeps, event);
}

static void step_rare(struct wait_screen *screen, const struct event *event) {
    if (event->kind == EVENT_SIGNAL || event->kind == EVENT_WAIT) {
        step_channel(screen, event);
    } else if (event->kind == EVENT_MANNER && event->flags == WAIT_CONDITION) {
        sleeps_step(&screen->sleeps, event);
    } else if (event->kind == EVENT_MANNER) {
        signallers_step(&screen->signallers, event);
        screen->has_newcomers |= stranded_locks_step(&screen->stranded, event);
    } else if (event->kind == EVENT_FORK) {
        screen->has_newcomers |= stranded_locks_step(&screen->stranded, event);
    } else if (event->kind == EVENT_JOIN) {
        screen->waiters.threads.items[event->id].joined = event_ref_of(event);
    } else if (event->kind == EVENT_END) {
        screen->waiters.threads.items[event->thread].has_ended = true;
        vector_free(&screen->waiters.threads.items[event->thread].reads);
    }
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct wait_screen *screen = state;
    vector_slot(&screen->waiters.threads, screen->waiters.program->threads.count);
    vector_slot(&screen->stranded.threads, screen->waiters.program->threads.count);
    struct waiter *threads = screen->waiters.threads.items;
    for (const struct event *event = events, *end = events + count; event < end; event++) {
        if (event->kind == EVENT_READ_RANGE) {
            if (event->held != LOCKSET_EMPTY)
                read_under_lock(&threads[event->thread], event);
            if (unlikely(screen->has_newcomers) &&
                screen->stranded.threads.items[event->thread].is_in_handler)
                stranded_locks_read(&screen->stranded, event);
        } else if (event->kind == EVENT_WRITE_RANGE) {
            write_memory(screen, event);
        } else if (event->kind == EVENT_ACQUIRE) {
            acquire(screen, &threads[event->thread], event);
        } else if (event->kind != EVENT_RELEASE) {
            step_rare(screen, event);
        } else if (unlikely(event->flags & EVENT_RELOCK)) {
            sleeps_begin(&screen->sleeps, event);
        } else if (unlikely(screen->sleeps.signalled > 0)) {
            sleeps_pass(&screen->sleeps, event);
        }
    }
    return true;
}

static void finish(void *state) {
    struct wait_screen *screen = state;
    sleeps_finish(&screen->sleeps);
    stranded_locks_finish(&screen->stranded);
    signallers_finish(&screen->signallers);
    waiters_free_threads(&screen->waiters);
}

static void destroy(void *state) {
    struct wait_screen *screen = state;
    finish(screen);
    wait_suspects_free(&screen->waiters.suspects);
    deallocate(screen);
}

const struct engine wait_screen_engine = {
    .name = "screen of waits",
    .events = WANT_RANGES | WANT_MANNERS,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};

const struct wait_suspects *screened_waits(const struct analysis *analysis) {
    const struct wait_screen *screen = analysis_state(analysis, &wait_screen_engine);
    return &screen->waiters.suspects;
}
