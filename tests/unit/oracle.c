/* The facts of each event. */
#include "tests/unit/oracle.h"

#define each_earlier(other, index) for (size_t(other) = (index); (other)-- > 0;)

static void find_cells(struct oracle *oracle, size_t index) {
    const struct trace_event *event = &oracle->events[index];
    bool reads = event->kind == TRACE_READ || event->kind == TRACE_ATOMIC_LOAD ||
                 event->kind == TRACE_ATOMIC_UPDATE;
    bool writes = event->kind == TRACE_WRITE || event->kind == TRACE_ATOMIC_STORE ||
                  event->kind == TRACE_ATOMIC_UPDATE || event->kind == TRACE_FREE;
    if (!reads && !writes)
        return;
    uint64_t first = event->object >= SMALL_BLOCK ? event->object - SMALL_BLOCK : event->object;
    each_earlier (other, index)
        first += oracle->events[other].kind == TRACE_ALLOCATE ? SMALL_BLOCK_SIZE : 0;
    uint64_t cells = (EVENT_BIT(event->value) - 1) << first;
    struct event_facts *facts = &oracle->facts[index];
    facts->reads = reads ? cells : 0;
    facts->writes = writes ? cells : 0;
    uint64_t unwritten = facts->reads;
    each_earlier (other, index) {
        const struct event_facts *earlier = &oracle->facts[other];
        if (earlier->writes & unwritten)
            facts->writers |= EVENT_BIT(other);
        unwritten &= ~earlier->writes;
        if (((earlier->writes & cells) || (earlier->reads & facts->writes)) &&
            oracle->events[other].thread != event->thread &&
            !(is_atomic(event) && is_atomic(&oracle->events[other])))
            facts->conflicts |= EVENT_BIT(other);
    }
}

/* An arrival belongs to the round of a departure unless, since then, somebody has left and
 * somebody has arrived anew. */
static bool is_of_old_round(const struct oracle *oracle, size_t arrival, size_t departure) {
    bool has_ended = false;
    for (size_t i = arrival + 1; i < departure; i++) {
        const struct trace_event *event = &oracle->events[i];
        if (event->flags == TRACE_BARRIER && event->kind == TRACE_SIGNAL && has_ended)
            return true;
        has_ended |= event->flags == TRACE_BARRIER && event->kind == TRACE_WAIT;
    }
    return false;
}

/* A condition forgets its signals when a wait begins and no other is in progress. */
static bool is_forgotten(const struct oracle *oracle, size_t signal, size_t wait) {
    unsigned sleepers = 0;
    for (size_t i = 0; i < wait; i++) {
        const struct trace_event *event = &oracle->events[i];
        if (event->object != oracle->events[wait].object)
            continue;
        if (event->kind == TRACE_WAIT_BEGIN && sleepers++ == 0 && i > signal)
            return true;
        sleepers -= event->kind == TRACE_WAIT || event->kind == TRACE_WAIT_FAILED;
    }
    return false;
}

static void find_edges(struct oracle *oracle, size_t index) {
    const struct trace_event *event = &oracle->events[index];
    struct event_facts *facts = &oracle->facts[index];
    each_earlier (other, index) {
        const struct trace_event *earlier = &oracle->events[other];
        bool is_fork = earlier->kind == TRACE_FORK;
        if (earlier->thread == event->thread || (is_fork && earlier->object == event->thread))
            facts->follows |= EVENT_BIT(other);
        if (event->kind == TRACE_JOIN &&
            (earlier->thread == event->object || (is_fork && earlier->object == event->object)))
            facts->waits_for |= EVENT_BIT(other);
        if (event->kind != TRACE_WAIT || earlier->kind != TRACE_SIGNAL ||
            earlier->object != event->object)
            continue;
        if (event->flags == TRACE_CONDITION_VARIABLE)
            facts->wakes_after |= is_forgotten(oracle, other, index) ? 0 : EVENT_BIT(other);
        else if (event->flags != TRACE_BARRIER || !is_of_old_round(oracle, other, index))
            facts->waits_for |= EVENT_BIT(other);
    }
}

/* The store itself if it releases, and the release fences before it. */
static uint64_t released_by(const struct oracle *oracle, size_t store) {
    uint64_t released = oracle->events[store].flags & TRACE_ORDER_RELEASE ? EVENT_BIT(store) : 0;
    each_earlier (other, store) {
        const struct trace_event *fence = &oracle->events[other];
        if (fence->kind == TRACE_FENCE && (fence->flags & TRACE_ORDER_RELEASE) &&
            fence->thread == oracle->events[store].thread)
            released |= EVENT_BIT(other);
    }
    return released;
}

/* What the heads of the release sequences that a load reads from have released. As in C11, a
 * sequence goes on through updates and through stores of the thread at its head. A plain write to
 * the atomic's first byte ends it. */
static uint64_t released_to(const struct oracle *oracle, size_t load) {
    uint64_t released = 0, storing_threads = 0, cells = oracle->facts[load].reads;
    each_earlier (other, load) {
        const struct trace_event *write = &oracle->events[other];
        if (!(oracle->facts[other].writes & cells & -cells))
            continue;
        if (!is_atomic(write))
            break;
        if ((storing_threads & ~EVENT_BIT(write->thread)) == 0)
            released |= released_by(oracle, other);
        if (write->kind == TRACE_ATOMIC_STORE)
            storing_threads |= EVENT_BIT(write->thread);
    }
    return released;
}

static void find_synchronisation(struct oracle *oracle, size_t index) {
    const struct trace_event *event = &oracle->events[index];
    if (!(event->flags & TRACE_ORDER_ACQUIRE))
        return;
    if (is_atomic(event))
        oracle->facts[index].synchronises_with = released_to(oracle, index);
    each_earlier (other, index)
        if (event->kind == TRACE_FENCE && is_atomic(&oracle->events[other]) &&
            oracle->events[other].thread == event->thread)
            oracle->facts[index].synchronises_with |= released_to(oracle, other);
}

bool oracle_holds(const struct oracle *oracle, size_t acquire, size_t index) {
    const struct event_facts *facts = &oracle->facts[acquire];
    return facts->opens_section && acquire < index &&
           oracle->events[acquire].thread == oracle->events[index].thread &&
           (facts->section_end == 0 || facts->section_end >= EVENT_BIT(index));
}

static void find_section(struct oracle *oracle, size_t index) {
    const struct trace_event *event = &oracle->events[index];
    if (event->kind != TRACE_ACQUIRE)
        return;
    each_earlier (other, index)
        if (oracle_holds(oracle, other, index) && oracle->events[other].object == event->object)
            return;
    oracle->facts[index].opens_section = true;
    int depth = 1;
    for (size_t i = index + 1; depth > 0 && i < oracle->count; i++) {
        const struct trace_event *later = &oracle->events[i];
        if (later->thread == event->thread && later->object == event->object)
            depth += (later->kind == TRACE_ACQUIRE) - (later->kind == TRACE_RELEASE);
        if (depth == 0)
            oracle->facts[index].section_end = EVENT_BIT(i);
    }
}

static void find_exclusions(struct oracle *oracle, size_t index, uint64_t opaque) {
    const struct trace_event *event = &oracle->events[index];
    struct event_facts *facts = &oracle->facts[index];
    for (size_t other = 0; other < oracle->count; other++) {
        if ((!facts->opens_section && event->kind != TRACE_REQUEST) || other == index ||
            !oracle->facts[other].opens_section || oracle->events[other].object != event->object ||
            (oracle->events[other].flags & event->flags & TRACE_SHARED))
            continue;
        facts->excludes |= EVENT_BIT(other);
        if (other > index || !facts->opens_section)
            continue;
        facts->releases |= oracle->facts[other].section_end;
        if (opaque & (EVENT_BIT(index) | EVENT_BIT(other)))
            facts->opaque_releases |= oracle->facts[other].section_end;
    }
}

/* Whether the event's thread holds the lock there, or holds none and released it last. */
static bool is_under_lock(const struct oracle *oracle, size_t index, uint64_t lock) {
    bool holds_any = false;
    each_earlier (acquire, index) {
        if (oracle_holds(oracle, acquire, index) && oracle->events[acquire].object == lock)
            return true;
        holds_any |= oracle_holds(oracle, acquire, index);
    }
    each_earlier (other, index)
        if (oracle->events[other].kind == TRACE_RELEASE &&
            oracle->events[other].thread == oracle->events[index].thread)
            return !holds_any && oracle->events[other].object == lock;
    return false;
}

static void find_earlier_signals(struct oracle *oracle, size_t acquire) {
    each_earlier (other, acquire) {
        const struct trace_event *signal = &oracle->events[other];
        if (signal->kind == TRACE_SIGNAL && signal->flags == TRACE_CONDITION_VARIABLE &&
            is_under_lock(oracle, other, oracle->events[acquire].object))
            oracle->facts[acquire].earlier_signals |= EVENT_BIT(other);
    }
}

void oracle_init(struct oracle *oracle, const struct trace_event *events, size_t count,
                 const struct trace_symbols *symbols) {
    *oracle = (struct oracle){.events = events, .count = count};
    uint64_t opaque = 0;
    for (size_t i = 0; i < count; i++) {
        find_cells(oracle, i);
        find_edges(oracle, i);
        find_synchronisation(oracle, i);
        find_section(oracle, i);
        if (!(trace_site_frame(symbols, events[i].site)->flags & TRACE_INSTRUMENTED))
            opaque |= EVENT_BIT(i);
    }
    for (size_t i = 0; i < count; i++)
        find_exclusions(oracle, i, opaque);
    each_event (i, opaque)
        if (oracle->facts[i].opens_section)
            find_earlier_signals(oracle, i);
}

bool oracle_share_lock(const struct oracle *oracle, size_t one, size_t other) {
    each_earlier (acquire, one)
        each_event (rival, oracle->facts[acquire].excludes)
            if (oracle_holds(oracle, acquire, one) && oracle_holds(oracle, rival, other))
                return true;
    return false;
}

bool bugs_have(const struct bugs *bugs, uint64_t events) {
    vector_each (bug, bugs)
        if (*bug == events)
            return true;
    return false;
}

void bugs_add(struct bugs *bugs, uint64_t events) {
    if (bugs_have(bugs, events))
        return;
    vector_push(bugs, events);
    for (uint64_t *bug = vector_last(bugs); bug > bugs->items && bug[-1] > events; bug--) {
        bug[0] = bug[-1];
        bug[-1] = events;
    }
}
