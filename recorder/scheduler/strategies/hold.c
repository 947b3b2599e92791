/* Holds the threads that reach one or two sites while the others go as far as they can. That opens
 * the gap between a check and its act, however many threads and steps there are around it. */
#include "recorder/scheduler/strategies/strategy.h"

enum { MOST_SITES = 2 };

/* Half of the time from the first visit, and else from one of the next few. */
static bool is_chosen(const struct site_record *site, uint64_t choice) {
    uint64_t first_visit = 1 + (uint64_t)__builtin_ctzll(hash_number(choice) | UINT64_C(1) << 32);
    return choice % (run->plan.sites + 1) == site->rank && site->visits >= first_visit;
}

uint64_t hold_strategy(struct actor *actor, const struct site_record *site) {
    actor->standing = STANDS_FREE;
    for (uint64_t held = 1 + random_constant(0) % MOST_SITES; held > 0; held--)
        if (is_chosen(site, random_constant(held)))
            actor->standing = STANDS_HELD;
    return base_priority(actor, site);
}
