/* Makes a finding happen: threads wait for as long as its route holds them back. */
#include "recorder/scheduler/steering/steering.h"
#include "recorder/scheduler/strategies/strategy.h"

uint64_t witness_strategy(struct actor *actor, UNUSED const struct site_record *site) {
    actor->standing = actor->held != NULL ? STANDS_HELD : STANDS_FREE;
    actors_each (other)
        if (other->held != NULL && other->process == actor->process &&
            !steering_still_holds(other->held))
            other->standing = STANDS_FREE;
    return thread_priority(actor);
}
