/* Turns a conflict of an earlier run around, so that a read sees another write (after Wolff and
 * others, 2024). Threads wait at its two sites until a pair stands at one object. Then the one that
 * came second overtakes, and the other follows at once or stays behind. */
#include "recorder/scheduler/strategies/strategy.h"

#define HAS_FLIPPED UINT64_MAX /* the run's memory; before, the overtaker's number or 0 */
#define PRIORITY_FOLLOWER UINT64_MAX
#define PRIORITY_OVERTAKER (PRIORITY_FOLLOWER - 1)

static struct actor *partner_at(const struct actor *actor, uint64_t key) {
    actors_each (other)
        if (other != actor && other->step.key == key && other->step.object == actor->step.object &&
            other->state == ACTOR_READY && other->priority < PRIORITY_ORDINARY)
            return other;
    return NULL;
}

/* For good, since the thread may yet have to wait for a lock. */
static uint64_t promote(struct actor *actor, uint64_t priority) {
    return actor->priority = actor->memory = priority;
}

static uint64_t overtake(struct actor *actor) {
    state->memory = actor_number(actor);
    return promote(actor, PRIORITY_OVERTAKER);
}

uint64_t flip_strategy(struct actor *actor, const struct site_record *site) {
    const struct flip *flip = &run->plan.flip;
    if (state->memory == actor_number(actor) && actor->step.kind != TRACE_WAIT) {
        state->memory = HAS_FLIPPED;
        actors_each (other)
            if (flip->follows_at_once && other != actor && other->step.key == flip->conflict.first)
                promote(other, PRIORITY_FOLLOWER);
    }
    bool is_first = site->key == flip->conflict.first && site->visits > flip->passing;
    bool is_second = site->key == flip->conflict.second;
    if (state->memory != 0) {
        bool stays = is_first && !flip->follows_at_once && actor->memory != PRIORITY_OVERTAKER;
        return stays ? held_priority() : thread_priority(actor);
    }
    if (is_second && partner_at(actor, flip->conflict.first) != NULL)
        return overtake(actor);
    struct actor *second = is_first ? partner_at(actor, flip->conflict.second) : NULL;
    if (second != NULL)
        overtake(second);
    if (is_first)
        return held_priority();
    /* If no pair comes about, the second site still goes before the first. */
    return is_second && site->key != flip->conflict.first ? held_priority() + PRIORITY_HELD
                                                          : thread_priority(actor);
}
