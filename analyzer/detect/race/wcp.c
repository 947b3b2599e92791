/* Weak causal precedence.
 *
 * Happens-before orders all sections of a lock that exclude each other. WCP orders two of them only
 * where their contents demand it:
 *
 * - the first's release precedes an access in the second that conflicts with one in the first;
 * - the first's release precedes the second's if any event of the first precedes one of the second;
 * - whatever happens before an event that precedes, or after one that is preceded, does so too.
 *
 * Forks, joins, channels and opaque sections always order. The first report means a race or a
 * deadlock in some schedule, but there is no witness. */
#include "analyzer/detect/race/access_history.h"
#include "analyzer/detect/race/wcp_lock.h"
#include "analyzer/replay/order.h"
#include "support/hash.h"

struct touch {
    uint32_t footprint, life;
    bool writes;
};

struct open_section {
    uint32_t lock, acquire;
    bool shared;
    VECTOR(struct touch) touches;
};

struct wcp_thread {
    struct clock preceding;
    uint32_t last_outgoing; /* its last event that another thread can be ordered after */
    VECTOR(struct open_section) sections; /* those from `open` on only keep their memory */
    size_t open;
};

struct wcp {
    struct order happens_before;
    struct access_history history;
    VECTOR(struct wcp_thread) threads;
    VECTOR(struct wcp_lock) locks;
    VECTOR(uint32_t) lives; /* how often each variable's number has been used */
    bool merged_sections;
};

static void *start(struct analysis *analysis) {
    struct wcp *wcp = allocate(1, sizeof *wcp);
    wcp->happens_before.edges = ORDER_HAPPENS_BEFORE | ORDER_WEAK;
    wcp->history.races.analysis = analysis;
    return wcp;
}

static struct moment moment_at(struct wcp *wcp, struct event_ref event) {
    return (struct moment){*order_clock(&wcp->happens_before, event.thread), event};
}

static void follow_conflicts(struct wcp_thread *thread, const struct footprint *footprint,
                             const struct event *event, bool shared) {
    for (size_t kind = event->kind == EVENT_WRITE ? 0 : 1; kind < 2; kind++) {
        const struct releases *releases = &footprint->by_kind[kind];
        bool is_own = releases->newest.event.thread == event->thread;
        if (!is_own)
            precede(&thread->preceding, &releases->newest);
        if (is_own || shared)
            precede(&thread->preceding, &releases->of_other_threads);
    }
}

static void touch(struct wcp *wcp, struct wcp_thread *thread, struct open_section *section,
                  const struct event *event, uint32_t life) {
    struct wcp_lock *lock = &wcp->locks.items[section->lock];
    struct footprint *footprint = wcp_lock_footprint(lock, event->id, life, section->shared, true);
    bool writes = event->kind == EVENT_WRITE;
    uint64_t name = pair_key(event->thread, section->acquire);
    if (footprint->noted_in[writes] == name)
        return;
    footprint->noted_in[writes] = name;
    vector_push(&section->touches,
                (struct touch){(uint32_t)(footprint - lock->footprints.items), life, writes});
    if (!section->shared)
        follow_conflicts(thread, footprint, event, false);
    if (!lock->was_shared)
        return;
    footprint = wcp_lock_footprint(lock, event->id, life, !section->shared, false);
    if (footprint != NULL)
        follow_conflicts(thread, footprint, event, !section->shared);
}

/* A conflict of any part of an access orders all of it. */
static void check(struct wcp *wcp, const struct event *first, const struct event *end) {
    struct wcp_thread *thread = vector_slot(&wcp->threads, first->thread);
    for (const struct event *event = first; event < end; event++) {
        uint32_t *life = vector_slot(&wcp->lives, event->id);
        *life += (event->flags & EVENT_FRESH) != 0;
        for (size_t i = 0; i < thread->open && !(event->flags & EVENT_BY_CALL); i++)
            touch(wcp, thread, &thread->sections.items[i], event, *life);
    }
    for (const struct event *event = first; event < end; event++)
        access_history_add(&wcp->history, event, thread->preceding);
}

static void acquire(struct wcp *wcp, const struct event *event) {
    struct wcp_thread *thread = vector_slot(&wcp->threads, event->thread);
    struct wcp_lock *lock = vector_slot(&wcp->locks, event->id);
    bool shared = event->flags & EVENT_SHARED;
    lock->was_shared |= shared;
    clock_join(&thread->preceding, lock->preceding[0]);
    if (!shared && lock->was_shared)
        clock_join(&thread->preceding, lock->preceding[1]);
    if (event->flags & EVENT_OPAQUE) {
        const struct order_lock *released = &wcp->happens_before.locks.items[event->id];
        precede(&thread->preceding, &released->exclusive);
        if (!shared)
            precede(&thread->preceding, &released->shared);
    }
    struct open_section *section = vector_slot(&thread->sections, thread->open++);
    section->lock = event->id;
    section->acquire = event->number;
    section->shared = shared;
    section->touches.count = 0;
}

/* The section stays valid until the thread opens another. */
static const struct open_section *close_section(struct wcp_thread *thread, uint32_t lock) {
    struct open_section *sections = thread->sections.items;
    size_t last = --thread->open, index = last;
    while (sections[index].lock != lock)
        index--;
    struct open_section section = sections[index];
    sections[index] = sections[last];
    sections[last] = section;
    return &sections[last];
}

static void release(struct wcp *wcp, const struct event *event) {
    struct wcp_thread *thread = &wcp->threads.items[event->thread];
    struct wcp_lock *lock = &wcp->locks.items[event->id];
    const struct open_section *section = close_section(thread, event->id);
    struct moment now = moment_at(wcp, event_ref_of(event));
    wcp_lock_order_releases(lock, &thread->preceding, section->shared);
    vector_each (touched, &section->touches) {
        struct footprint *footprint = vector_slot(&lock->footprints, touched->footprint);
        if (footprint->life == touched->life)
            releases_add(&footprint->by_kind[touched->writes], &now, section->shared);
    }

    struct clock *passed_on = &lock->preceding[section->shared];
    if (section->shared)
        clock_join(passed_on, thread->preceding);
    else
        clock_assign(passed_on, thread->preceding);
    if (event->flags & EVENT_OPAQUE)
        precede(passed_on, &now);

    /* If no edge leaves the section's inside, its acquire cannot precede without its release. */
    struct event_ref acquired = {event->thread, section->acquire};
    if (thread->last_outgoing > section->acquire &&
        !section_queue_add(&lock->queues[section->shared], acquired, &now))
        wcp->merged_sections = true;
    thread->last_outgoing = event->number;
}

static void add_edge(struct wcp *wcp, struct event_ref from, uint32_t thread) {
    struct moment moment = moment_at(wcp, from);
    precede(&vector_slot(&wcp->threads, thread)->preceding, &moment);
}

static void synchronise(struct wcp *wcp, const struct event *event) {
    /* Before the step, which may drop the joined thread's clock. */
    if (event->kind == EVENT_JOIN)
        add_edge(wcp, (struct event_ref){event->id, (uint32_t)event->last}, event->thread);
    order_step(&wcp->happens_before, event);
    switch (event->kind) {
    case EVENT_ACQUIRE:
        acquire(wcp, event);
        break;
    case EVENT_RELEASE:
        release(wcp, event);
        break;
    case EVENT_FORK:
        add_edge(wcp, event_ref_of(event), event->id);
        vector_slot(&wcp->threads, event->thread)->last_outgoing = event->number;
        break;
    case EVENT_SIGNAL:
        vector_slot(&wcp->threads, event->thread)->last_outgoing = event->number;
        break;
    case EVENT_WAIT:
        precede(&vector_slot(&wcp->threads, event->thread)->preceding,
                &wcp->happens_before.channels.items[event->id]);
        break;
    case EVENT_RETIRE:
        if (event->id < wcp->locks.count)
            wcp_lock_clear(&wcp->locks.items[event->id]);
        break;
    default:
        break;
    }
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct wcp *wcp = state;
    for (const struct event *event = events, *next; event < events + count; event = next) {
        access_history_look_ahead(&wcp->history, event, events + count);
        next = event + 1;
        if (event_is_variable(event)) {
            next = access_end(event, events + count);
            check(wcp, event, next);
        } else {
            synchronise(wcp, event);
        }
    }
    return true;
}

static void finish(void *state) {
    struct wcp *wcp = state;
    races_report(&wcp->history.races,
                 (struct instance){.confidence = SUSPECTED,
                                   .reason = "Only critical sections that share no data order the "
                                             "two accesses, if anything does."});
    if (wcp->merged_sections)
        analysis_limit(wcp->history.races.analysis,
                       "wcp merged some old critical sections to bound its memory, and may "
                       "order more than it has to.");
}

static void destroy(void *state) {
    struct wcp *wcp = state;
    vector_each (thread, &wcp->threads) {
        clock_clear(&thread->preceding);
        vector_each (section, &thread->sections)
            vector_free(&section->touches);
        vector_free(&thread->sections);
    }
    vector_each (lock, &wcp->locks)
        wcp_lock_clear(lock);
    vector_free(&wcp->threads);
    vector_free(&wcp->locks);
    vector_free(&wcp->lives);
    order_free(&wcp->happens_before);
    access_history_free(&wcp->history);
    deallocate(wcp);
}

const struct engine wcp_engine = {
    .name = "wcp",
    .summary = "weak causal precedence: sections order only if their contents conflict",
    .events = WANT_SHARED | WANT_ALL_SHARDS,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
