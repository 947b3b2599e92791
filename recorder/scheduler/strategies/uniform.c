/* A selectively uniform walk (after Zhao and others, 2025). Each thread spreads the steps that it
 * is expected to make at random over one span of time, so a short thread is as likely to come late
 * in a long one as early. Only steps on some of the objects wait for their time. */
#include "recorder/scheduler/strategies/strategy.h"

enum { MOST_DRAWS = 16, SELECTED_SHARE = 4 /* all objects but one in so many */ };

/* The first of `count` random times up to `span`; for many, its scale is only estimated. */
static uint64_t first_of(uint64_t count, uint64_t span) {
    uint64_t draws = count < MOST_DRAWS ? count : MOST_DRAWS, first = span;
    for (uint64_t i = 0; i < draws; i++) {
        uint64_t time = random_number() % (span + 1);
        first = time < first ? time : first;
    }
    return first * (draws + 1) / (count + 1);
}

uint64_t uniform_strategy(struct actor *actor, UNUSED const struct site_record *site) {
    uint64_t expected = run->plan.thread_steps[actor->slot];
    uint64_t left = expected > actor->position.steps ? expected - actor->position.steps : 0;
    actor->memory += first_of(left + 1, UINT32_MAX - actor->memory);
    bool is_selected =
        actor->step.object != 0 && random_constant(actor->step.object) % SELECTED_SHARE != 0;
    return is_selected ? PRIORITY_ORDINARY + UINT32_MAX - actor->memory
                       : ordinary_priority(random_number());
}
