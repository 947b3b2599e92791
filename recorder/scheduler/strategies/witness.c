/* Holds threads at the sites of a finding, so that all its sides stand there at once. Runs differ
 * in which thread gets there first, and in how many visits pass before the hold. */
#include "recorder/scheduler/strategies/strategy.h"

static bool are_all_taken(void) {
    uint32_t taken = 0;
    actors_each (actor) {
        uint32_t i = 0;
        while (i < run->plan.target_count &&
               (run->plan.targets[i] != actor->step.site || (taken >> i & 1)))
            i++;
        if (i < run->plan.target_count)
            taken |= UINT32_C(1) << i;
    }
    return (uint32_t)__builtin_popcount(taken) == run->plan.target_count;
}

uint64_t witness_strategy(struct actor *actor, const struct site_record *site) {
    for (uint32_t i = 0; i < run->plan.target_count; i++) {
        uint64_t passing = (uint64_t)__builtin_ctzll(random_constant(i) | UINT64_C(1) << 32) / 2;
        if (run->plan.targets[i] == actor->step.site && site->visits > passing) {
            run->outcome.met_targets |= are_all_taken();
            return held_priority();
        }
    }
    return thread_priority(actor);
}
