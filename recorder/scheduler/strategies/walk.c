/* A random walk: each thread is as likely as any other to go next. */
#include "recorder/scheduler/strategies/strategy.h"

uint64_t walk_strategy(UNUSED struct actor *actor, UNUSED const struct site_record *site) {
    actors_each (other)
        other->priority = ordinary_priority(random_number());
    return ordinary_priority(random_number());
}
