/* A dependency is a way to wait: for this lock or thread, at this line, while holding these locks.
 * Threads that wait in the same way share one. */
#ifndef SNARL_DEADLOCK_DEPENDENCY_H
#define SNARL_DEADLOCK_DEPENDENCY_H

#include "analyzer/model/finding.h"
#include "analyzer/replay/program.h"
#include "support/hash.h"

enum dependency_kind { NEEDS_TO_WRITE, NEEDS_TO_READ, NEEDS_TO_JOIN };

struct dependency {
    uint32_t target; /* a lock, or the thread to join */
    uint32_t held;
    uint32_t line;
    uint32_t thread; /* NONE, unless it is kept apart because others wait to join that thread */
    enum dependency_kind kind;
    /* Where it first occurred. */
    uint32_t site;
    struct event_ref event;
};

/* Whether it is of a kind that waits for a lock or a thread. */
static inline bool event_waits(const struct event *event) {
    const unsigned kinds = 1U << EVENT_ACQUIRE | 1U << EVENT_REREAD | 1U << EVENT_BLOCKED_ACQUIRE |
                           1U << EVENT_JOIN | 1U << EVENT_BLOCKED_JOIN;
    return kinds >> event->kind & 1;
}

/* Whether the thread could have waited here for ever: a try never waits, a timed call gives up. */
static inline bool event_can_block(const struct event *event) {
    return event_waits(event) && !(event->flags & (EVENT_TRY | EVENT_TIMED | EVENT_IMPLIED));
}

static inline bool event_joins(const struct event *event) {
    return (1U << EVENT_JOIN | 1U << EVENT_BLOCKED_JOIN) >> event->kind & 1;
}

/* For an event that can block. */
static inline struct dependency dependency_of(struct program *program, const struct event *event) {
    bool reads = request_is_for_reading(event);
    return (struct dependency){.target = event->id,
                               .held = event->held,
                               .line = program_line(program, event->site),
                               .thread = NONE,
                               .kind = event_joins(event) ? NEEDS_TO_JOIN
                                       : reads            ? NEEDS_TO_READ
                                                          : NEEDS_TO_WRITE,
                               .site = event->site,
                               .event = event_ref_of(event)};
}

/* Whether a writer that only waits for the lock is enough to block this one. */
static inline bool yields_to_writers(const struct program *program,
                                     const struct dependency *dependency) {
    return dependency->kind == NEEDS_TO_READ &&
           program_prefers_writers(program, dependency->target);
}

typedef VECTOR(struct dependency) dependency_list;

/* Distinct dependencies, in the order of their first occurrence. A zeroed table is empty.
 *
 * They are told apart by a 64-bit hash alone, so that a nested acquire costs one probe. Among ten
 * million of them, two collide in fewer than one trace of 300,000. */
struct dependency_table {
    dependency_list all;
    struct map index;
};

static inline uint64_t dependency_hash(const struct dependency *dependency) {
    return hash_number(pair_key(dependency->held, dependency->target)) +
           pair_key(dependency->line << 2 | dependency->kind, dependency->thread) *
               UINT64_C(0xd6e8feb86659fd93);
}

/* Left as a call, gcc takes it for one without effect and drops it. */
ALWAYS_INLINE void dependency_prefetch(const struct dependency_table *table,
                                       const struct dependency *dependency) {
    if (table->index.entries != NULL)
        __builtin_prefetch(
            &table->index.entries[map_home(&table->index, dependency_hash(dependency))]);
}

/* Its index, or NONE. */
static inline uint32_t dependency_find(const struct dependency_table *table,
                                       const struct dependency *dependency) {
    return (uint32_t)map_get(&table->index, dependency_hash(dependency)) - 1;
}

/* Returns its index. Equal ones with different `variant`s are kept apart. */
static inline uint32_t dependency_add(struct dependency_table *table,
                                      const struct dependency *dependency, uint64_t variant) {
    uint64_t hash = dependency_hash(dependency) + variant;
    uint32_t found = (uint32_t)map_get(&table->index, hash);
    if (likely(found != 0))
        return found - 1;
    vector_push(&table->all, *dependency);
    map_put(&table->index, hash, table->all.count);
    return (uint32_t)table->all.count - 1;
}

static inline void dependency_table_free(struct dependency_table *table) {
    vector_free(&table->all);
    map_free(&table->index);
}

#endif
