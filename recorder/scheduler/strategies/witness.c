/* Makes a finding happen: threads wait for as long as its route holds them back. Time passes only
 * once the others all sleep, and then for the first to wake, so that their sleeps overlap. */
#include "recorder/scheduler/steering/holds.h"
#include "recorder/scheduler/strategies/strategy.h"

uint64_t witness_strategy(struct actor *actor, UNUSED const struct site_record *site) {
    bool sleeps = actor->deadline != NEVER;
    actor->standing = actor->held != NULL ? STANDS_HELD : sleeps ? STANDS_WAITING : STANDS_FREE;
    actors_each (other)
        if (other->held != NULL && other->process == actor->process && !hold_lasts(other->held))
            other->standing = STANDS_FREE;
    return sleeps ? NEVER - actor->deadline : thread_priority(actor);
}
