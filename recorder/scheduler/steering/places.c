#include "recorder/scheduler/steering/places.h"

#include "recorder/scheduler/steering/holds.h"

enum {
    ORDERED = 1 << ROLE_EARLIER | 1 << ROLE_LATER,
    READS = 1 << ROLE_READ | ORDERED,
    WRITES = 1 << ROLE_WRITE | ORDERED,
    WAITS = 1 << ROLE_WAIT,
    INTRUDES = 1 << ROLE_INTRUDER,
};

static bool is_at(uintptr_t address, uint64_t offset) {
    return (address - offset) % LOAD_ALIGNMENT == 0 && host.module_offset(address) == offset;
}

static bool is_called_through(const struct thread *thread, uint64_t offset) {
    if (offset == 0)
        return true;
    for (uint32_t i = thread->depth; i != 0; i = thread->frames[i].parent)
        if (is_at(thread->frames[i].return_address, offset))
            return true;
    return false;
}

uint16_t place_of(const struct steered *steered, uintptr_t caller) {
    const struct route *route = &run->route;
    if (caller == 0 || !route->may_be_place[caller % LOAD_ALIGNMENT] || holds_are_over())
        return ROUTE_NONE;
    for (uint32_t i = 0; i < route->place_count; i++) {
        const struct route_place *place = &route->places[i];
        if (is_at(caller, place->offset) && is_called_through(steered->thread, place->callers[0]) &&
            is_called_through(steered->thread, place->callers[1]))
            return (uint16_t)i;
    }
    return ROUTE_NONE;
}

static uint16_t place_of_forks(void) {
    for (uint32_t i = 0; i < run->route.place_count; i++)
        if (run->route.places[i].offset == 0)
            return (uint16_t)i;
    return ROUTE_NONE;
}

static void touch(struct arrival arrival, unsigned roles) {
    if (arrival.place == ROUTE_NONE)
        return;
    arrival.roles = roles;
    holds_arrive(&arrival);
    arrival.steered->bytes[arrival.place] += (uint32_t)arrival.size;
}

/* For a join or a fork, which no acquire counts. */
static void call(struct arrival arrival, unsigned roles) {
    touch(arrival, roles);
    if (arrival.place != ROUTE_NONE)
        arrival.steered->calls[arrival.place]++;
}

/* What a condition wait does to its mutex is not the wait. */
static unsigned roles_of_lock_call(unsigned flags) {
    return flags & TRACE_CONDITION ? READS & ~ORDERED : READS;
}

static void request(struct arrival arrival, unsigned flags) {
    arrival.steered->acquire = ROUTE_NONE;
    arrival.steered->asked_at = (uint16_t)(arrival.place + 1);
    if (arrival.place == ROUTE_NONE)
        return;
    arrival.roles = roles_of_lock_call(flags);
    if (!(flags & (TRACE_TRY | TRACE_TIMED)))
        arrival.roles |= 1U << ROLE_REQUEST | (flags & TRACE_SHARED ? 0 : 1U << ROLE_QUEUED_WRITER);
    arrival.acquires = !steered_has_lock(arrival.steered, arrival.object);
    holds_arrive(&arrival);
}

/* An annotated lock is asked for by one call, and acquired by another. */
static void acquire(struct arrival arrival) {
    struct steered *steered = arrival.steered;
    uint16_t place = steered->asked_at != 0 ? (uint16_t)(steered->asked_at - 1) : arrival.place;
    steered->asked_at = 0;
    if (!steered_has_lock(steered, arrival.object)) {
        if (place != ROUTE_NONE)
            steered->calls[place]++;
        holds_note_acquire(steered);
        steered->acquire = ROUTE_NONE;
        memset(steered->bytes, 0, run->route.place_count * sizeof *steered->bytes);
    }
    if (steered->lock_count < STEERED_LOCKS)
        steered->locks[steered->lock_count++] =
            (struct held_lock){arrival.object % ADDRESS_LIMIT, place};
}

static void release(struct arrival arrival, bool is_unlock) {
    struct steered *steered = arrival.steered;
    uint32_t found = steered_has_lock(steered, arrival.object);
    if (found == 0)
        return;
    arrival.place = steered->locks[found - 1].place;
    if (is_unlock)
        touch(arrival, 1 << ROLE_HOLDER);
    steered->locks[found - 1] = steered->locks[--steered->lock_count];
    steered->is_alone &= steered->lock_count > 0;
}

/* The route has a semaphore's wait either as a side that waits, or else as the taking of a lock. */
static bool takes_lock(uint16_t place) {
    for (uint32_t i = 0; i < run->route.side_count; i++)
        if (run->route.sides[i].place == place && run->route.sides[i].role != ROLE_REQUEST)
            return false;
    return place != ROUTE_NONE;
}

static void create(struct arrival arrival, unsigned kind) {
    if (run->route.goal == GOAL_STALE_USE)
        holds_note_new_object(arrival.object, arrival.size);
    else if (kind != TRACE_ALLOCATE)
        touch(arrival, WRITES);
}

static void follow(struct arrival arrival, unsigned kind, unsigned flags) {
    switch (kind) {
    case TRACE_READ:
        return touch(arrival, READS);
    case TRACE_WRITE:
    case TRACE_FREE:
    case TRACE_LOCK_DESTROY:
    case TRACE_OBJECT_DESTROY:
        return touch(arrival, WRITES);
    case TRACE_ATOMIC_UPDATE:
        return touch(arrival, READS | WRITES);
    case TRACE_REQUEST:
        return request(arrival, flags);
    case TRACE_ACQUIRE:
        return acquire(arrival);
    case TRACE_LOCK_FAILED:
        arrival.steered->asked_at = 0;
        return;
    case TRACE_RELEASE:
        touch(arrival, roles_of_lock_call(flags));
        return release(arrival, !(flags & TRACE_CONDITION));
    case TRACE_SIGNAL:
        touch(arrival, READS | INTRUDES);
        return flags == TRACE_SEMAPHORE ? release(arrival, false) : (void)0;
    case TRACE_WAIT:
        if (flags == TRACE_SEMAPHORE && takes_lock(arrival.place))
            acquire(arrival);
        arrival.steered->asked_at = 0;
        return;
    case TRACE_WAIT_BEGIN: /* the analysis takes a guard for a lock */
        return touch(arrival, READS | WAITS | (unsigned)(flags == TRACE_EDGE) << ROLE_REQUEST);
    case TRACE_LOCK_INIT:
    case TRACE_OBJECT_INIT:
    case TRACE_ALLOCATE:
        return create(arrival, kind);
    case TRACE_JOIN_REQUEST:
        return call(arrival, WAITS);
    case TRACE_PROCESS:
        arrival.place = place_of_forks();
        return call(arrival, INTRUDES);
    default:
        return;
    }
}

bool follow_route(struct steered *steered, const struct step *step) {
    struct arrival arrival = {.steered = steered,
                              .place = place_of(steered, step->caller),
                              .object = step->object,
                              .size = step->size};
    if (steered->is_stranded && (step->kind == TRACE_WAIT || step->kind == TRACE_WAIT_FAILED))
        steered->is_stranded = run->outcome.route.is_stranded = false;
    if (step->kind == RECORD_EXITING)
        holds_before_exit(steered);
    else if (!holds_are_over())
        follow(arrival, step->kind, step->flags);
    return arrival.place != ROUTE_NONE;
}
