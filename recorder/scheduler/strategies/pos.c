/* Partial order sampling (Yuan, Yang and Gu, 2018): a step keeps its random priority until another
 * thread uses its object. So unrelated steps do not make one order likelier than another. */
#include "recorder/scheduler/strategies/strategy.h"

uint64_t pos_strategy(struct actor *actor, UNUSED const struct site_record *site) {
    uint64_t just_used = actor->memory;
    actor->memory = actor->step.object;
    actors_each (other)
        if (just_used != 0 && other->step.object == just_used)
            other->priority = ordinary_priority(random_number());
    return ordinary_priority(random_number());
}
