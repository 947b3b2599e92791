/* A random walk in which every other wait on a condition may end without a signal. POSIX allows
 * that, but Linux hardly ever does it, and many sound tests rely on this. */
#include "recorder/scheduler/strategies/strategy.h"

uint64_t spurious_strategy(struct actor *actor, const struct site_record *site) {
    actor->may_wake = actor->is_on_condition && random_number() % 2 == 0;
    return walk_strategy(actor, site);
}
