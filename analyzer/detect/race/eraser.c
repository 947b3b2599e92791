/* Eraser: every shared variable should have a lock that is held at all its accesses.
 *
 * The check starts when a second thread arrives, which excuses initialisation, and warns only once
 * the variable has been written since, which excuses read-only data. Each variable warns once.
 *
 * It knows of no ordering but locks, so data that is handed over by a fork, a join or a queue gives
 * false alarms. */
#include "analyzer/detect/race/guards.h"
#include "analyzer/detect/race/races.h"

enum stage { VIRGIN, EXCLUSIVE, SHARED, SHARED_MODIFIED, WARNED };

/* Whichever thread asks, one of these two is the latest access by another. */
struct latest {
    struct access any, of_another_thread;
};

struct variable {
    enum stage stage;
    uint32_t guards;
    struct latest latest[2]; /* reads, writes */
};

struct eraser {
    struct locksets *locksets;
    VECTOR(struct variable) variables;
    struct races races;
};

static void *start(struct analysis *analysis) {
    struct eraser *eraser = allocate(1, sizeof *eraser);
    eraser->locksets = analysis_program(analysis)->locksets;
    eraser->races.analysis = analysis;
    return eraser;
}

static inline void remember(struct variable *variable, const struct event *event) {
    struct latest *latest = &variable->latest[event->kind == EVENT_WRITE];
    bool is_same_thread = latest->any.event.thread == event->thread;
    latest->of_another_thread = *(is_same_thread ? &latest->of_another_thread : &latest->any);
    latest->any = access_of(event);
}

/* The latest write by another thread, else the latest read, else NULL. */
static const struct access *foreign_access(const struct variable *variable, uint32_t thread) {
    for (size_t i = COUNT_OF(variable->latest); i-- > 0;) {
        const struct latest *latest = &variable->latest[i];
        const struct access *access =
            latest->any.event.thread != thread ? &latest->any : &latest->of_another_thread;
        if (access->event.number != 0)
            return access;
    }
    return NULL;
}

static void warn(struct eraser *eraser, struct variable *variable, const struct event *event) {
    const struct access *other = foreign_access(variable, event->thread);
    if (other == NULL || (kind_of(other) & access_kind_of(event) & ACCESS_ATOMIC))
        return;
    races_add(&eraser->races, other, event);
    variable->stage = WARNED;
}

static inline void check(struct eraser *eraser, const struct event *event) {
    struct variable *variable = vector_slot(&eraser->variables, event->id);
    if (unlikely(event->flags & EVENT_FRESH))
        *variable = (struct variable){0};
    if (variable->stage == WARNED) {
        races_count(&eraser->races, event);
        return;
    }
    if (variable->stage >= SHARED) {
        variable->guards = guards_narrow(eraser->locksets, variable->guards, event);
    } else if (foreign_access(variable, event->thread) != NULL) {
        variable->stage = SHARED;
        variable->guards = guards_of(eraser->locksets, event);
    } else {
        variable->stage = EXCLUSIVE;
    }
    if (variable->stage == SHARED && event->kind == EVENT_WRITE)
        variable->stage = SHARED_MODIFIED;
    if (variable->stage == SHARED_MODIFIED && variable->guards == LOCKSET_EMPTY)
        warn(eraser, variable, event);
    remember(variable, event);
}

static bool consume(void *state, const struct event *events, size_t count) {
    for (const struct event *event = events; event < events + count; event++)
        if (event_is_variable(event))
            check(state, event);
    return true;
}

static void finish(void *state) {
    struct eraser *eraser = state;
    races_report(&eraser->races,
                 (struct instance){.confidence = SUSPECTED,
                                   .reason = "No one lock guards every access to this memory."});
}

static void destroy(void *state) {
    struct eraser *eraser = state;
    vector_free(&eraser->variables);
    races_free(&eraser->races);
    deallocate(eraser);
}

const struct engine eraser_engine = {
    .name = "eraser",
    .summary = "locksets: shared, written memory that no one lock guards",
    .events = WANT_SHARED,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
