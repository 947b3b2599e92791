/* The search for cycles of dependencies, shortest first, one for each set of lines as line_sets.h
 * has it, and then one for each further instance. A judge has the last word on each. */
#ifndef SNARL_DEADLOCK_CYCLES_H
#define SNARL_DEADLOCK_CYCLES_H

#include "analyzer/detect/deadlock/judge.h"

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

#endif
