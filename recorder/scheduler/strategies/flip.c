/* Turns a conflict of an earlier run around, so that a read sees another write (after Wolff and
 * others, 2024). Threads wait at its two sites until a pair stands at one object. Then the one that
 * came second overtakes, and the other follows at once or stays behind. */
#include "recorder/scheduler/strategies/strategy.h"

#define HAS_FLIPPED UINT64_MAX /* the run's memory; before, the overtaker's number or 0 */

static struct actor *partner_at(const struct actor *actor, uint64_t key) {
    actors_each (other)
        if (other != actor && other->step.key == key && other->step.object == actor->step.object &&
            other->state == ACTOR_READY && other->standing < STANDS_FREE)
            return other;
    return NULL;
}

/* For good, since the thread may yet have to wait for a lock. */
static enum standing overtake(struct actor *actor) {
    state->memory = actor_number(actor);
    return actor->standing = STANDS_AHEAD;
}

static enum standing standing_of(struct actor *actor, const struct site_record *site) {
    const struct flip *flip = &run->plan.flip;
    bool is_first = site->key == flip->conflict.first && site->visits > flip->passing;
    bool is_second = site->key == flip->conflict.second;
    if (actor->standing > STANDS_FREE)
        return actor->standing;
    if (state->memory != 0)
        return is_first && flip->ending == FLIP_STAYS_BEHIND ? STANDS_HELD : STANDS_FREE;
    if (is_second && partner_at(actor, flip->conflict.first) != NULL)
        return overtake(actor);
    struct actor *second = is_first ? partner_at(actor, flip->conflict.second) : NULL;
    if (second != NULL)
        overtake(second);
    /* If no pair comes about, the second site still goes before the first. */
    return is_first                                         ? STANDS_HELD
           : is_second && site->key != flip->conflict.first ? STANDS_WAITING
                                                            : STANDS_FREE;
}

static void end_flip(const struct actor *overtaker) {
    const struct flip *flip = &run->plan.flip;
    state->memory = HAS_FLIPPED;
    actors_each (actor) {
        bool is_overtaken = actor != overtaker && actor->step.key == flip->conflict.first;
        if (flip->ending == FLIP_LETS_GO || actor->standing == STANDS_WAITING)
            actor->standing = STANDS_FREE;
        else if (flip->ending == FLIP_FOLLOWS && is_overtaken)
            actor->standing = STANDS_FIRST;
    }
}

uint64_t flip_strategy(struct actor *actor, const struct site_record *site) {
    if (state->memory == actor_number(actor) && actor->step.kind != TRACE_WAIT)
        end_flip(actor);
    actor->standing = standing_of(actor, site);
    return base_priority(actor, site);
}
