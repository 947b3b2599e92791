/* The search for cycles of dependencies, shortest first, one for each set of lines as line_sets.h
 * has it. A judge has the last word on each. */
#ifndef SNARL_DEADLOCK_CYCLES_H
#define SNARL_DEADLOCK_CYCLES_H

#include "analyzer/detect/deadlock/meeting.h"

typedef VECTOR(struct side) side_list;

struct cycle {
    side_list sides; /* each waits for the next */
    /* A seat for each side, if threads count. The judge may move them on, and adds its own work to
     * the meeting's steps. */
    struct meeting meeting;
};

struct cycle_judge {
    /* Returns whether the cycle stands, and so settles its lines. Otherwise others are offered. */
    bool (*accepts)(void *context, struct cycle *cycle);
    void *context;
    uint64_t budget; /* in steps, of some nanoseconds each, for the search and the judge */
};

/* What a search of this many dependencies or requests may take. */
static inline uint64_t cycle_budget(size_t size) {
    return 200 * UINT64_C(1000000) + 500 * (uint64_t)size;
}

/* Both return false if the budget ran out first.
 *
 * Cycles of locks, whatever threads, modes and gates they have. */
bool cycles_of_locks(struct program *program, const dependency_list *dependencies,
                     struct cycle_judge judge);

/* Cycles of requests that can be pending at once: of different threads, without a common gate, and
 * none before another. */
bool cycles_of_requests(struct program *program, const struct request_log *log,
                        struct cycle_judge judge);

/* Makes the sides follow the seats. */
void cycle_update_sides(struct cycle *cycle);

#endif
