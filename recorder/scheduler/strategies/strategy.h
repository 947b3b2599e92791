/* A strategy gives each step a priority, and the scheduler runs the thread whose step has the
 * highest. Fairness and time are the scheduler's business, so no priority can hang a run. */
#ifndef SNARL_STRATEGIES_STRATEGY_H
#define SNARL_STRATEGIES_STRATEGY_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* Of a step that is to wait for as long as anything else can happen. Strategies give none lower. */
#define PRIORITY_HELD (UINT64_C(1) << 16)
#define PRIORITY_ORDINARY (UINT64_C(1) << 32)

/* The priority of the actor's step. The actor's `memory` and the run's start at zero. */
typedef uint64_t strategy(struct actor *actor, const struct site_record *site);

#define STRATEGY(name, share) strategy name##_strategy;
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

static inline uint64_t held_priority(void) {
    return PRIORITY_HELD + random_number() % PRIORITY_HELD;
}

#pragma GCC visibility pop

#endif
