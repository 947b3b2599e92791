/* RaceTrack: Eraser's lockset, and the set of accessors that forks and joins leave concurrent.
 *
 * Each is tracked only while the other gives cause for concern. A variable that is handed from
 * thread to thread needs no lock, and one that has a lock needs no accessors. It warns, once, when
 * the lockset is empty while several accessors are concurrent.
 *
 * What a stage does not track is forgotten, so a race that happens only once can be missed, and a
 * hand-over by anything but a fork or a join can give a false alarm. */
#include "analyzer/detect/race/guards.h"
#include "analyzer/detect/race/races.h"
#include "analyzer/replay/order.h"

enum stage {
    VIRGIN,
    EXCLUSIVE0,     /* one thread so far */
    EXCLUSIVE1,     /* others, one at a time: accessors */
    SHARED_READ,    /* lockset */
    SHARED_MODIFY1, /* lockset */
    EXCLUSIVE2,     /* the lockset ran empty: accessors */
    SHARED_MODIFY2, /* both */
    WARNED,
};

struct variable {
    enum stage stage;
    uint32_t guards;
    struct access_set accessors, writers; /* the second is a part of the first */
};

struct racetrack {
    struct locksets *locksets;
    struct order order;
    VECTOR(struct variable) variables;
    struct races races;
};

static void *start(struct analysis *analysis) {
    struct racetrack *racetrack = allocate(1, sizeof *racetrack);
    racetrack->locksets = analysis_program(analysis)->locksets;
    racetrack->races.analysis = analysis;
    return racetrack;
}

static void enter(struct variable *variable, enum stage stage) {
    variable->stage = stage;
    access_set_clear(&variable->accessors);
    access_set_clear(&variable->writers);
}

static void add_accessor(struct variable *variable, const struct event *event, struct past past) {
    access_set_add(&variable->accessors, access_of(event), past);
    if (event->kind == EVENT_WRITE)
        access_set_add(&variable->writers, access_of(event), past);
}

static void track_lockset(struct variable *variable, uint32_t guards, const struct event *event) {
    variable->guards = guards;
    if (event->kind == EVENT_WRITE)
        variable->stage = SHARED_MODIFY1;
    if (variable->stage == SHARED_MODIFY1 && guards == LOCKSET_EMPTY)
        variable->stage = EXCLUSIVE2;
}

static void track_both(struct racetrack *racetrack, struct variable *variable,
                       const struct event *event, struct past past) {
    if (access_set_concurrent(&variable->accessors, past) == NULL) {
        variable->stage = EXCLUSIVE2;
        return;
    }
    variable->guards = variable->stage == EXCLUSIVE2
                           ? guards_of(racetrack->locksets, event)
                           : guards_narrow(racetrack->locksets, variable->guards, event);
    variable->stage = SHARED_MODIFY2;
    if (variable->guards != LOCKSET_EMPTY)
        return;
    const struct access *rival = access_set_concurrent(
        event->kind == EVENT_WRITE ? &variable->accessors : &variable->writers, past);
    if (rival != NULL && kinds_conflict(kind_of(rival), access_kind_of(event))) {
        races_add(&racetrack->races, rival, event);
        enter(variable, WARNED);
    }
}

static void check(struct racetrack *racetrack, const struct event *event) {
    struct variable *variable = vector_slot(&racetrack->variables, event->id);
    struct past past = {*order_clock(&racetrack->order, event->thread), event->thread};
    if (event->flags & EVENT_FRESH)
        enter(variable, VIRGIN);
    switch (variable->stage) {
    case VIRGIN:
        variable->stage = EXCLUSIVE0;
        break;
    case EXCLUSIVE0:
        if (variable->accessors.newest.event.thread != event->thread)
            enter(variable, EXCLUSIVE1);
        break;
    case EXCLUSIVE1:
        if (access_set_concurrent(&variable->accessors, past) != NULL) {
            enter(variable, SHARED_READ);
            track_lockset(variable, guards_of(racetrack->locksets, event), event);
        }
        break;
    case SHARED_READ:
    case SHARED_MODIFY1:
        track_lockset(variable, guards_narrow(racetrack->locksets, variable->guards, event), event);
        break;
    case EXCLUSIVE2:
    case SHARED_MODIFY2:
        track_both(racetrack, variable, event, past);
        break;
    case WARNED:
        races_count(&racetrack->races, event);
        break;
    }
    enum stage stage = variable->stage;
    if (stage != SHARED_READ && stage != SHARED_MODIFY1 && stage != WARNED)
        add_accessor(variable, event, past);
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct racetrack *racetrack = state;
    for (const struct event *event = events; event < events + count; event++)
        if (event_is_variable(event))
            check(racetrack, event);
        else
            order_step(&racetrack->order, event);
    return true;
}

static void finish(void *state) {
    struct racetrack *racetrack = state;
    races_report(&racetrack->races,
                 (struct instance){.confidence = SUSPECTED,
                                   .reason = "No one lock guards this memory, and no fork or join "
                                             "orders the two accesses."});
}

static void destroy(void *state) {
    struct racetrack *racetrack = state;
    vector_each (variable, &racetrack->variables)
        enter(variable, VIRGIN);
    vector_free(&racetrack->variables);
    order_free(&racetrack->order);
    races_free(&racetrack->races);
    deallocate(racetrack);
}

const struct engine racetrack_engine = {
    .name = "racetrack",
    .summary = "locksets, for memory whose accessors no fork or join orders",
    .events = WANT_SHARED,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
