/* The partial orders, as transitive closures. */
#include "tests/unit/oracle.h"

/* For each event, all that is before it. */
struct relation {
    uint64_t before[SMALL_TRACE_EVENTS];
};

static uint64_t with_past(const struct relation *relation, uint64_t events) {
    uint64_t all = events;
    each_event (index, events)
        all |= relation->before[index];
    return all;
}

static uint64_t hard_edges(const struct event_facts *facts) {
    return facts->waits_for | facts->wakes_after | facts->synchronises_with |
           facts->opaque_releases;
}

static uint64_t edges_into(const struct event_facts *facts, enum ordering ordering) {
    if (ordering == WITHOUT_LOCKS)
        return facts->follows | hard_edges(facts);
    return facts->follows | facts->waits_for | facts->synchronises_with | facts->releases |
           (ordering == WEAK_CAUSAL_PRECEDENCE ? facts->wakes_after : 0);
}

static bool share_data(const struct oracle *oracle, size_t one, size_t other) {
    const struct event_facts *left = &oracle->facts[one], *right = &oracle->facts[other];
    return oracle->events[one].thread != oracle->events[other].thread &&
           ((left->writes & (right->reads | right->writes)) || (left->reads & right->writes));
}

/* The releases that the contents of sections put before an event, given what precedes it so far. */
static uint64_t demanded_releases(const struct oracle *oracle, size_t index, uint64_t preceding) {
    uint64_t releases = 0;
    for (size_t own = 0; own < index; own++) {
        if (!oracle_holds(oracle, own, index))
            continue;
        each_event (rival, oracle->facts[own].excludes & (EVENT_BIT(own) - 1)) {
            bool demands = oracle->facts[own].section_end == EVENT_BIT(index) &&
                           (preceding & EVENT_BIT(rival));
            for (size_t inner = rival; inner < own; inner++)
                demands |= oracle_holds(oracle, rival, inner) && share_data(oracle, inner, index);
            releases |= demands ? oracle->facts[rival].section_end : 0;
        }
    }
    return releases;
}

static struct relation weak_causal_precedence(const struct oracle *oracle,
                                              const struct relation *happens) {
    struct relation precedes = {0};
    for (size_t i = 0; i < oracle->count; i++) {
        uint64_t edges = hard_edges(&oracle->facts[i]);
        each_event (earlier, oracle->facts[i].follows)
            if (oracle->events[earlier].thread != oracle->events[i].thread)
                edges |= EVENT_BIT(earlier);
        uint64_t preceding = with_past(happens, edges), known;
        each_event (earlier, happens->before[i])
            preceding |= precedes.before[earlier];
        do {
            known = preceding;
            preceding |= with_past(happens, demanded_releases(oracle, i, known));
        } while (preceding != known);
        precedes.before[i] = preceding;
    }
    return precedes;
}

struct bugs oracle_unordered_pairs(const struct oracle *oracle, enum ordering ordering) {
    struct relation order = {0}, checked = {0};
    for (size_t i = 0; i < oracle->count; i++) {
        const struct event_facts *facts = &oracle->facts[i];
        order.before[i] = checked.before[i] = with_past(&order, edges_into(facts, ordering));
        if (ordering == SCHEDULABLE_HAPPENS_BEFORE)
            order.before[i] |= with_past(&order, facts->writers & facts->conflicts);
    }
    if (ordering == WEAK_CAUSAL_PRECEDENCE)
        checked = weak_causal_precedence(oracle, &order);
    struct bugs pairs = {0};
    for (size_t i = 0; i < oracle->count; i++)
        each_event (other, oracle->facts[i].conflicts & ~checked.before[i])
            if (ordering != WITHOUT_LOCKS || !oracle_share_lock(oracle, other, i))
                bugs_add(&pairs, EVENT_BIT(i) | EVENT_BIT(other));
    return pairs;
}
