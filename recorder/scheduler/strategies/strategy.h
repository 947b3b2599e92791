/* A strategy gives each step a priority, and the scheduler runs the thread whose step has the
 * highest. Some instead give a few threads another standing, and leave the priorities to the run's
 * base strategy. Fairness and time are the scheduler's business, so no strategy can hang a run. */
#ifndef SNARL_STRATEGIES_STRATEGY_H
#define SNARL_STRATEGIES_STRATEGY_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

#define PRIORITY_ORDINARY (UINT64_C(1) << 32)

/* The priority of the actor's step. The actor's `memory` and the run's start at zero. */
typedef uint64_t strategy(struct actor *actor, const struct site_record *site);

#define STRATEGY(name, ...) strategy name##_strategy;
#include "traceformat/strategies.def"
#undef STRATEGY

extern strategy *const strategies[STRATEGY_COUNT];

static inline uint64_t random_number(void) {
    return hash_number(state->random += UINT64_C(0x9e3779b97f4a7c15));
}

/* A random number that stays the same throughout a run. */
static inline uint64_t random_constant(uint64_t name) {
    return hash_combine(hash_combine(run->plan.seed, run->plan.number), name);
}

static inline uint64_t ordinary_priority(uint64_t random) {
    return random | PRIORITY_ORDINARY;
}

/* A random one that the thread keeps, in its memory. */
static inline uint64_t thread_priority(struct actor *actor) {
    if (actor->memory == 0)
        actor->memory = ordinary_priority(random_number());
    return actor->memory;
}

static inline uint64_t base_priority(struct actor *actor, const struct site_record *site) {
    return strategies[run->plan.base](actor, site);
}

#pragma GCC visibility pop

#endif
