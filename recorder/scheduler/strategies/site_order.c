/* Sites have random priorities. Threads that run the same code then move as one, so a hundred of
 * them hide a bug no better than two. */
#include "recorder/scheduler/strategies/strategy.h"

uint64_t site_order_strategy(UNUSED struct actor *actor, const struct site_record *site) {
    return ordinary_priority(random_constant(site->rank)) ^ random_number() % UINT16_MAX;
}
