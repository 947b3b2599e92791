/* The hybrid of locksets and happens-before.
 *
 * Two conflicting accesses are suspect if no common lock keeps them apart and nothing but locks
 * orders them. Opaque sections do order, since they may pass data unseen.
 *
 * It sees races that a lucky order of sections hides, but also cries wolf when a flag under a lock
 * hands the data over. */
#include "analyzer/detect/race/races.h"
#include "analyzer/replay/order.h"

/* Past this many groups, a variable's accesses join the nearest one, which keeps only the locks
 * that they have in common. That bounds the work per access, and can only add suspects. */
enum { GROUPS_MAX = 16 };

/* The accesses of one kind that were made with one set of locks. */
struct group {
    uint32_t locks;
    struct access_set accesses;
};

struct variable {
    VECTOR(struct group) groups;
    uint32_t common_locks; /* of all groups */
};

struct hybrid {
    struct locksets *locksets;
    struct order order;
    VECTOR(struct variable) variables;
    struct races races;
};

static void *start(struct analysis *analysis) {
    struct hybrid *hybrid = allocate(1, sizeof *hybrid);
    hybrid->locksets = analysis_program(analysis)->locksets;
    hybrid->order.edges = ORDER_CHANNELS | ORDER_ATOMICS | ORDER_WEAK | ORDER_OPAQUE;
    hybrid->races.analysis = analysis;
    return hybrid;
}

static void forget(struct variable *variable) {
    vector_each (group, &variable->groups)
        access_set_clear(&group->accesses);
    vector_free(&variable->groups);
}

static void find_suspects(struct hybrid *hybrid, const struct variable *variable,
                          const struct event *event, struct past past) {
    vector_each (group, &variable->groups) {
        if (!kinds_conflict(kind_of(&group->accesses.newest), access_kind_of(event)) ||
            lockset_gate(hybrid->locksets, group->locks, event->held) != NONE)
            continue;
        const struct access *rival = access_set_concurrent(&group->accesses, past);
        if (rival != NULL)
            races_add(&hybrid->races, rival, event);
    }
}

/* Of the groups of this kind, the one that has most of these locks, or NULL. */
static struct group *nearest_group(struct locksets *sets, const struct variable *variable,
                                   unsigned kind, uint32_t locks) {
    struct group *nearest = NULL;
    uint32_t most = 0;
    vector_each (group, &variable->groups) {
        if (kind_of(&group->accesses.newest) != kind)
            continue;
        uint32_t common = lockset_size(sets, lockset_intersect(sets, group->locks, locks));
        if (nearest == NULL || common > most) {
            nearest = group;
            most = common;
        }
    }
    return nearest;
}

static struct group *group_for(struct locksets *sets, struct variable *variable, unsigned kind,
                               uint32_t locks) {
    vector_each (group, &variable->groups)
        if (group->locks == locks && kind_of(&group->accesses.newest) == kind)
            return group;
    variable->common_locks = variable->groups.count == 0
                                 ? locks
                                 : lockset_intersect(sets, variable->common_locks, locks);
    struct group *nearest =
        variable->groups.count >= GROUPS_MAX ? nearest_group(sets, variable, kind, locks) : NULL;
    if (nearest != NULL) {
        nearest->locks = lockset_intersect(sets, nearest->locks, locks);
        return nearest;
    }
    vector_push(&variable->groups, (struct group){.locks = locks});
    return vector_last(&variable->groups);
}

static void check(struct hybrid *hybrid, const struct event *event) {
    struct variable *variable = vector_slot(&hybrid->variables, event->id);
    if (event->flags & EVENT_FRESH)
        forget(variable);
    struct past past = {*order_clock(&hybrid->order, event->thread), event->thread};
    if (lockset_gate(hybrid->locksets, variable->common_locks, event->held) == NONE)
        find_suspects(hybrid, variable, event, past);
    struct group *group = group_for(hybrid->locksets, variable, access_kind_of(event), event->held);
    access_set_add(&group->accesses, access_of(event), past);
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct hybrid *hybrid = state;
    for (const struct event *event = events; event < events + count; event++)
        if (event_is_variable(event))
            check(hybrid, event);
        else
            order_step(&hybrid->order, event);
    return true;
}

static void finish(void *state) {
    struct hybrid *hybrid = state;
    races_report(&hybrid->races,
                 (struct instance){.confidence = SUSPECTED,
                                   .reason =
                                       "The two accesses hold no common lock, and nothing but "
                                       "locks orders them."});
}

static void destroy(void *state) {
    struct hybrid *hybrid = state;
    vector_each (variable, &hybrid->variables)
        forget(variable);
    vector_free(&hybrid->variables);
    order_free(&hybrid->order);
    races_free(&hybrid->races);
    deallocate(hybrid);
}

const struct engine hybrid_engine = {
    .name = "hybrid",
    .summary = "accesses with no common lock that nothing but locks orders",
    .events = WANT_SHARED,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
