/* A word is a candidate if two conflicting accesses to it hold no common lock and may be
 * unordered in some schedule.
 *
 * The order used here holds in every schedule and is part of happens-before: forks, joins,
 * channels, opaque sections, and from a section to a later one on the same lock that reads what it
 * wrote. So every race that any engine could prove is on a candidate, while a correct program,
 * which guards its data or hands it over through guarded variables, has few or none.
 *
 * A read that is let go gives no order. The order goes with its value, to whoever decides on it. */
#include "analyzer/detect/screen/screen.h"

#include "analyzer/detect/screen/frees.h"
#include "analyzer/detect/screen/pasts.h"
#include "analyzer/detect/screen/slacks.h"
#include "analyzer/replay/order.h"
#include "analyzer/replay/uses.h"

struct last_section {
    uint32_t entered; /* its thread's time at the latest acquire for writing */
    uint32_t began;   /* the same, of the section that `release` ended */
    bool was_opaque;
    struct moment release;
};

/* What a read of the address comes after, besides its write. */
struct carrier {
    uint64_t address;
    struct event_ref write; /* its thread and time */
    struct clock past;
};

/* One that is crowded out only adds candidates. */
enum { CARRIERS = 1024 };

struct screen {
    struct analysis *analysis;
    struct visit visit; /* with locksets of its own, since it runs apart */
    struct locksets *replayed_locksets;
    uint32_t atomic_only; /* the lockset */
    struct order order;
    VECTOR(uint32_t) published; /* for each thread, its last event that another could follow */
    VECTOR(struct pasts) pasts; /* by thread */
    VECTOR(struct last_section) sections;
    struct granules granules;
    struct slacks slacks;
    struct frees frees;
    struct carrier carriers[CARRIERS];
    /* The thread whose next write has the value of a read that was let go, or NONE. */
    uint32_t carrying_thread;
    struct clock carried;
};

static void *start(struct analysis *analysis) {
    struct screen *screen = allocate(1, sizeof *screen);
    screen->analysis = analysis;
    screen->visit.locksets = locksets_new();
    screen->atomic_only =
        lockset_with(screen->visit.locksets, LOCKSET_EMPTY, ATOMIC_LOCK, HOLD_EXCLUSIVE);
    screen->replayed_locksets = analysis_program(analysis)->locksets;
    screen->order.edges = ORDER_CHANNELS | ORDER_ATOMICS | ORDER_OPAQUE;
    screen->carrying_thread = NONE;
    granules_init(&screen->granules);
    screen->frees.granules = &screen->granules;
    return screen;
}

/* All accesses between two events that others can follow share a time, so cells stay equal. */
static uint32_t time_of(struct screen *screen, uint32_t thread) {
    return *vector_slot(&screen->published, thread) + 1;
}

/* The section that wrote must have ended before this one began. Only a lock's last section is
 * kept; of an older one, only the part up to the first release after the write counts. */
static void follow_source(struct screen *screen, const struct visit *visit, struct clock *clock) {
    if (visit->source_lock == ATOMIC_LOCK)
        return;
    const struct last_section *section = vector_slot(&screen->sections, visit->source_lock);
    struct event_ref release = section->release.event, source = visit->source;
    if (release.thread == source.thread && section->began <= source.number &&
        source.number <= release.number) {
        clock_join_moment(clock, visit->thread, &section->release);
    } else if (clock_raise(clock, source.thread, source.number)) {
        clock_join(clock, pasts_at(vector_slot(&screen->pasts, source.thread), source.number));
    }
}

static struct clock *start_carrying(struct screen *screen, uint32_t thread) {
    if (screen->carrying_thread != thread)
        clock_clear(&screen->carried);
    screen->carrying_thread = thread;
    return &screen->carried;
}

/* A value passes its order on only where happens-before does: not by a relaxed store or a race. */
static bool follows_carrier(const struct visit *visit, unsigned verdict, struct event_ref write) {
    return visit_follows(visit, write.thread, write.number) ||
           ((verdict & VERDICT_HAS_SOURCE) && visit->source_lock != ATOMIC_LOCK &&
            same_event(visit->source, write));
}

static struct carrier *carrier_at(struct screen *screen, uint64_t address) {
    return &screen->carriers[address / sizeof(int) % CARRIERS];
}

static void follow_read(struct screen *screen, const struct event *event, const struct visit *visit,
                        unsigned verdict) {
    struct carrier *carrier = carrier_at(screen, event->address);
    struct clock *clock = order_clock(&screen->order, event->thread);
    bool sees_carrier = (verdict & VERDICT_CARRIES) && carrier->address == event->address;
    bool is_carried = sees_carrier && follows_carrier(visit, verdict, carrier->write);
    if (read_may_be_let_go(event, event->code_flags) ||
        (sees_carrier && (event->code_flags & TRACE_DECIDES_NOTHING))) {
        if (event->code_flags & TRACE_UNUSED)
            return;
        clock = start_carrying(screen, event->thread);
        if (is_carried && clock->root == NULL) { /* an update gives it back, and so spares a copy */
            *clock = carrier->past;
            *carrier = (struct carrier){0};
            is_carried = false;
        }
    }
    if (is_carried)
        clock_join(clock, carrier->past);
    if (verdict & VERDICT_HAS_SOURCE)
        follow_source(screen, visit, clock);
}

/* A write that is too large to carry the value decides on it, which the screen need not know. */
static void carry_to_write(struct screen *screen, const struct event *write) {
    screen->carrying_thread = NONE;
    if (screen->carried.root == NULL || write->id >= GRANULE_SIZE) {
        clock_clear(&screen->carried);
        return;
    }
    struct carrier *carrier = carrier_at(screen, write->address);
    clock_clear(&carrier->past);
    *carrier =
        (struct carrier){write->address, {write->thread, screen->visit.time}, screen->carried};
    screen->carried.root = NULL;
    spans_cell_at(&screen->granules.spans, write->address)->flags |= CELL_CARRIES;
}

ALWAYS_INLINE void begin_visit(struct screen *screen, const struct event *event) {
    struct visit *visit = &screen->visit;
    visit->thread = event->thread;
    visit->time = time_of(screen, event->thread);
    visit->in_section = event->held != LOCKSET_EMPTY;
    visit->held = lockset_import(visit->locksets, screen->replayed_locksets, event->held);
    if (event->flags & EVENT_ATOMIC)
        visit->held = !visit->in_section
                          ? screen->atomic_only
                          : lockset_with(visit->locksets, visit->held, ATOMIC_LOCK, HOLD_EXCLUSIVE);
    visit_set_clock(visit, *order_clock(&screen->order, event->thread));
}

ALWAYS_INLINE void access_memory(struct screen *screen, const struct event *event, bool writes) {
    struct visit *visit = &screen->visit;
    slacks_touch(&screen->slacks, event->address, event->address + event->id);
    unsigned verdict = granules_visit(&screen->granules, visit, event->address, event->id, writes);
    if (visit->in_section)
        locked_accesses_add(vector_slot(&screen->frees.locked_accesses, event->thread), event,
                            visit->time);
    if (unlikely(verdict & VERDICT_CANDIDATE))
        granules_mark_eras(&screen->granules, event->address, event->address + event->id);
    if (unlikely(verdict & (VERDICT_FREED | VERDICT_OVERWRITES)))
        frees_note_access(&screen->frees, event, visit->time, verdict);
    bool passes_order = writes ? screen->carrying_thread == event->thread
                               : verdict & (VERDICT_HAS_SOURCE | VERDICT_CARRIES);
    if (likely(!passes_order) || (event->flags & EVENT_BY_CALL))
        return;
    if (writes) {
        carry_to_write(screen, event);
    } else {
        follow_read(screen, event, visit, verdict);
        visit_set_clock(visit, *order_clock(&screen->order, event->thread));
    }
}

/* Takes the accesses from `first` on that one visit serves, and returns the last of them. */
static const struct event *access_in_turn(struct screen *screen, const struct event *first,
                                          const struct event *end) {
    begin_visit(screen, first);
    for (const struct event *event = first;; event++) {
        if (event->kind == EVENT_WRITE_RANGE)
            access_memory(screen, event, true);
        else
            access_memory(screen, event, false);
        if (event + 1 == end || !event_is_range(event + 1) || event[1].thread != event->thread ||
            ((event[1].flags ^ event->flags) & EVENT_ATOMIC))
            return event;
    }
}

static inline void step_section(struct screen *screen, const struct event *event) {
    struct last_section *section = vector_slot(&screen->sections, event->id);
    uint32_t *published = vector_slot(&screen->published, event->thread), time = *published + 1;
    if (event->kind == EVENT_RELEASE)
        *published = event->number;
    if (unlikely(screen->frees.pending_count > 0) && event->kind == EVENT_RELEASE)
        frees_judge(&screen->frees, event->thread, *order_clock(&screen->order, event->thread));
    /* Leaving out the edges before a lock's first opaque section only adds candidates. */
    section->was_opaque |= event->flags & EVENT_OPAQUE;
    if (section->was_opaque)
        order_step(&screen->order, event);
    if (event->flags & EVENT_SHARED)
        return;
    if (event->kind == EVENT_ACQUIRE) {
        section->entered = time;
    } else {
        struct clock past = *order_clock(&screen->order, event->thread);
        section->began = section->entered;
        moment_set(&section->release, past, event_ref_of(event));
        pasts_add(vector_slot(&screen->pasts, event->thread), time, past);
    }
}

static void synchronise(struct screen *screen, const struct event *event) {
    if (event->kind == EVENT_RETIRE)
        moment_clear(&vector_slot(&screen->sections, event->id)->release);
    else if (event->kind == EVENT_SIGNAL || event->kind == EVENT_FORK)
        *vector_slot(&screen->published, event->thread) = event->number;
    else if (event->kind == EVENT_JOIN) /* in case an import lets the thread go on */
        *vector_slot(&screen->published, event->id) = (uint32_t)event->last;
    order_step(&screen->order, event);
}

static inline bool is_acquire_by_load(const struct event *event, const struct event *end) {
    return event->kind == EVENT_WAIT && (event->flags & EVENT_FROM_ATOMIC) && event + 1 < end &&
           event_is_range(event + 1) && (event[1].flags & EVENT_ATOMIC) &&
           event[1].address == event->address;
}

/* Another schedule may run the load earlier, so what it acquires does not order the load itself. */
static void load_then_acquire(struct screen *screen, const struct event *wait) {
    access_in_turn(screen, wait + 1, wait + 2);
    if (!read_may_be_let_go(wait + 1, wait[1].code_flags))
        synchronise(screen, wait);
    else if (wait[1].kind == EVENT_READ_RANGE && (wait[1].code_flags & TRACE_ONLY_STORED))
        clock_join_moment(start_carrying(screen, wait->thread), wait->thread,
                          vector_slot(&screen->order.channels, wait->id));
}

/* A free that writes its block comes right after that write. */
static void free_block(struct screen *screen, const struct event *event,
                       const struct event *previous) {
    if (event->flags == TRACE_HEAP && previous->kind == EVENT_WRITE_RANGE &&
        same_event(event_ref_of(previous), event_ref_of(event)))
        frees_add(&screen->frees, event, time_of(screen, event->thread),
                  *order_clock(&screen->order, event->thread));
}

static void forget(struct screen *screen, uint64_t begin, uint64_t end) {
    word_eras_renew(&screen->granules.eras, begin, end);
    granules_forget(&screen->granules, begin, slacks_renew(&screen->slacks, begin, end));
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct screen *screen = state;
    granules_warm_cache(&screen->granules, events, count);
    for (const struct event *event = events; event < events + count; event++) {
        if (event_is_range(event))
            event = access_in_turn(screen, event, events + count);
        else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE)
            step_section(screen, event);
        else if (is_acquire_by_load(event, events + count))
            load_then_acquire(screen, event++);
        else if (event->kind > EVENT_RELEASE)
            synchronise(screen, event);
        else if (event->kind == EVENT_FREE && event > events)
            free_block(screen, event, event - 1);
        else if (event->kind == EVENT_FORGET && (event->flags & EVENT_WHOLE_PROCESS))
            granules_end_process(&screen->granules, event->address);
        else if (event->kind == EVENT_FORGET)
            forget(screen, event->address, event->address + event->id);
    }
    return true;
}

static void finish(void *state) {
    struct screen *screen = state;
    frees_clear(&screen->frees);
    granules_finish(&screen->granules);
    analysis_set_marks(screen->analysis, &screen->granules.marks);
    vector_each (section, &screen->sections)
        moment_clear(&section->release);
    vector_free(&screen->sections);
    vector_each (pasts, &screen->pasts)
        pasts_free(pasts);
    vector_free(&screen->pasts);
    for (size_t i = 0; i < CARRIERS; i++)
        clock_clear(&screen->carriers[i].past);
    clock_clear(&screen->carried);
    vector_free(&screen->published);
    order_free(&screen->order);
}

static void destroy(void *state) {
    struct screen *screen = state;
    finish(screen);
    locksets_free(screen->visit.locksets);
    shadow_free(&screen->granules.marks.granules);
    vector_free(&screen->granules.marks.early_frees);
    vector_free(&screen->granules.marks.candidate_eras.bits);
    deallocate(screen);
}

const struct engine screen_engine = {
    .name = "screen",
    .events = WANT_RANGES,
    .independence = RUNS_APART,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
