/* Probabilistic concurrency testing (Burckhardt and others, 2010): threads have random priorities,
 * and at a few random steps the running one drops below the rest. */
#include "recorder/scheduler/strategies/strategy.h"

enum { MOST_CHANGES = 3 };

uint64_t pct_strategy(struct actor *actor, UNUSED const struct site_record *site) {
    for (uint64_t change = 1 + random_constant(0) % MOST_CHANGES; change > 0; change--)
        if (random_constant(change) % (run->plan.steps + 1) == run->outcome.steps)
            actor->memory = 1 + random_number() % (PRIORITY_ORDINARY - 1);
    return thread_priority(actor);
}
