#include "analyzer/explain/lifetime_sentences.h"

/* The innermost lock that both sides hold, or NONE. */
static uint32_t common_lock(const struct side_details *sides) {
    uint32_t lock = NONE;
    vector_each (hold, &sides[0].holds)
        if (side_hold(&sides[1], hold->lock) != NULL)
            lock = hold->lock;
    return lock;
}

static const char *use_phrase(const struct event *use, bool is_of_block) {
    if (use->flags & EVENT_FREES && event_is_range(use))
        return "frees it again";
    if (is_of_block && (use->flags & EVENT_BY_CALL))
        return "calls on a lock or condition inside it";
    return "still uses it";
}

void explain_stale_use(struct text *why, const struct evidence *evidence) {
    struct describer *describer = evidence->describer;
    const struct instance *instance = evidence->instance;
    const struct side_details *sides = evidence->details->sides;
    uint32_t ender = instance->sides[0].event.thread, user = instance->sides[1].event.thread;
    bool is_of_block =
        event_is_range(&sides[0].at.event) && (sides[0].at.event.flags & EVENT_FREES);
    uint32_t lock = common_lock(sides);
    text_printf(why, "%s %s", thread_label(describer, ender),
                is_of_block ? "frees the block" : "destroys the lock");
    if (instance->confidence != OBSERVED)
        text_printf(why, " without waiting until %s is done with it, or telling it",
                    thread_label(describer, user));
    else if (ender == user)
        text_printf(why, ", and then %s", use_phrase(&sides[1].at.event, is_of_block));
    else
        text_printf(why, ", and after that %s %s", thread_label(describer, user),
                    use_phrase(&sides[1].at.event, is_of_block));
    if (ender != user && lock != NONE)
        text_printf(why, ". Both hold %s, which keeps them apart but lets either go first",
                    lock_label(describer, lock));
}
