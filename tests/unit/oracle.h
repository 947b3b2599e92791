/* The definitions, worked out by brute force on a small trace. Nothing here uses replay or an
 * engine. A set of events is a word with a bit for each index. */
#ifndef SNARL_TESTS_ORACLE_H
#define SNARL_TESTS_ORACLE_H

#include "tests/unit/random_trace.h"

#define EVENT_BIT(index) (UINT64_C(1) << (index))

/* Declares `index`, each member in rising order. */
#define each_event(index, set)                                                                     \
    for (uint64_t index##_rest = (set), (index);                                                   \
         index##_rest != 0 && ((index) = (uint64_t)__builtin_ctzll(index##_rest), 1);              \
         index##_rest &= index##_rest - 1)

/* What one event is to the others. All sets hold only earlier events, but `excludes`. */
struct event_facts {
    uint64_t follows;           /* in thread order, which includes forks */
    uint64_t waits_for;         /* the joined thread, or the signals */
    uint64_t wakes_after;       /* the signals on a condition */
    uint64_t synchronises_with; /* release stores and fences */
    uint64_t releases;          /* of the sections that it excludes */
    uint64_t opaque_releases;   /* the part of those where either is opaque */
    uint64_t earlier_signals;   /* of an opaque section: the signals on conditions under its lock */
    uint64_t excludes;          /* the acquires of all sections that it excludes */
    uint64_t conflicts;
    uint64_t reads, writes; /* cells of memory: each life of a byte is one */
    uint64_t writers;       /* the last write of each cell that it reads */
    bool opens_section;
    uint64_t section_end; /* the release, if there is one */
};

struct oracle {
    const struct trace_event *events;
    size_t count;
    struct event_facts facts[SMALL_TRACE_EVENTS];
};

/* The events must outlive it. */
void oracle_init(struct oracle *oracle, const struct trace_event *events, size_t count,
                 const struct trace_symbols *symbols);

/* Bugs, each as the set of events that race or block, in rising order. */
struct bugs {
    uint64_t *items;
    size_t count, capacity;
};

void bugs_add(struct bugs *bugs, uint64_t events);
bool bugs_have(const struct bugs *bugs, uint64_t events);

enum ordering {
    HAPPENS_BEFORE,
    SCHEDULABLE_HAPPENS_BEFORE,
    WITHOUT_LOCKS, /* but with conditions and opaque sections; a common lock excuses a pair */
    WEAK_CAUSAL_PRECEDENCE,
};

/* The conflicting pairs that it does not order. */
struct bugs oracle_unordered_pairs(const struct oracle *oracle, enum ordering ordering);

static inline bool is_atomic(const struct trace_event *event) {
    return event->kind >= TRACE_ATOMIC_LOAD && event->kind <= TRACE_ATOMIC_UPDATE;
}

/* Whether the event lies in the section that `acquire` opens. */
bool oracle_holds(const struct oracle *oracle, size_t acquire, size_t index);

/* Whether the two events' threads hold a lock there that keeps them apart. */
bool oracle_share_lock(const struct oracle *oracle, size_t one, size_t other);

/* A schedule in the making. A zeroed one is empty. */
struct schedule {
    uint64_t done;
    uint8_t last_writers[64]; /* by cell; 1 + an index */
};

enum schedule_rules {
    SYNC_PRESERVING = 1,   /* sections that exclude each other keep their order */
    KEEP_OPAQUE = 2,       /* as for races */
    KEEP_SIGNAL_ORDER = 4, /* as the deadlock engines may */
};

/* Runs the event if the schedule allows it now. */
bool schedule_run(struct schedule *schedule, const struct oracle *oracle, size_t index,
                  unsigned rules);

/* The events that are next in their threads. */
uint64_t schedule_next(const struct schedule *schedule, const struct oracle *oracle);

uint64_t schedule_key(const struct schedule *schedule);

/* Whether one of the next events cannot return before the other's thread has gone on. */
bool schedule_blocks(const struct schedule *schedule, const struct oracle *oracle, size_t index,
                     size_t other_index);

/* These try every schedule. The last pairs each free that has run with a next access to its block.
 */
struct bugs oracle_races(const struct oracle *oracle, unsigned rules);
struct bugs oracle_deadlocks(const struct oracle *oracle, unsigned rules);
struct bugs oracle_stale_uses(const struct oracle *oracle);

#endif
