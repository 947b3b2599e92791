#include "analyzer/explain/race_sentences.h"

#include <inttypes.h>

struct race_facts {
    struct describer *describer;
    const struct side_details *sides;
    const char *threads[2];
    const struct tally *tally;
    enum confidence confidence;
};

static bool protects(const struct side_details *side, uint32_t lock) {
    const struct held_lock *hold = side_hold(side, lock);
    return hold != NULL && (!hold->shared || side->at.event.kind == EVENT_READ_RANGE);
}

static bool explain_kinds(struct text *why, const struct race_facts *race) {
    for (int i = 0; i < 2; i++) {
        unsigned flags = race->sides[i].at.event.flags, other = race->sides[!i].at.event.flags;
        if (flags & EVENT_FREES) {
            text_printf(why, "%s frees this memory without waiting until %s is done with it",
                        race->threads[i], race->threads[!i]);
            return true;
        }
        const struct event *event = &race->sides[i].at.event;
        if (event->kind == EVENT_WRITE_RANGE &&
            is_descriptor(race->describer->program, event->address)) {
            text_printf(
                why,
                "%s closes the descriptor or its stream without waiting until %s is done with it",
                race->threads[i], race->threads[!i]);
            return true;
        }
        if (flags & EVENT_BY_CALL && race->sides[!i].at.event.kind == EVENT_WRITE_RANGE &&
            race->sides[i].at.event.kind == EVENT_READ_RANGE) {
            text_printf(why, "%s sets up or tears down this object while %s may be using it",
                        race->threads[!i], race->threads[i]);
            return true;
        }
        if (flags & EVENT_ATOMIC && !((flags | other) & (EVENT_BY_CALL | EVENT_FREES))) {
            text_printf(why, "%s accesses this variable atomically, but %s does not",
                        race->threads[i], race->threads[!i]);
            return true;
        }
    }
    return false;
}

static bool explain_common_lock(struct text *why, const struct race_facts *race) {
    vector_each (hold, &race->sides[0].holds) {
        const struct held_lock *other = side_hold(&race->sides[1], hold->lock);
        if (other == NULL)
            continue;
        const char *lock = lock_label(race->describer, hold->lock);
        if (hold->shared && other->shared)
            text_printf(why,
                        "Both threads hold %s only for reading, but a write needs it for "
                        "writing",
                        lock);
        else
            text_printf(why,
                        "Both threads hold %s, but no one lock guards all accesses to this "
                        "variable",
                        lock);
        return true;
    }
    return false;
}

static bool explain_different_locks(struct text *why, const struct race_facts *race) {
    const struct side_details *sides = race->sides;
    if (sides[0].holds.count == 0 || sides[1].holds.count == 0)
        return false;
    text_printf(why, "The threads hold different locks, %s and %s, so neither keeps the other out",
                lock_label(race->describer, vector_last(&sides[0].holds)->lock),
                lock_label(race->describer, vector_last(&sides[1].holds)->lock));
    return true;
}

/* The lock under which the variable is most often accessed, or NULL. */
static const struct guard *usual_guard(const struct tally *tally) {
    const struct guard *best = NULL;
    for (uint32_t i = 0; i < tally->guard_count; i++)
        if (best == NULL || tally->guards[i].accesses > best->accesses)
            best = &tally->guards[i];
    return best;
}

static bool explain_guard(struct text *why, const struct race_facts *race) {
    const struct guard *guard = usual_guard(race->tally);
    if (guard == NULL)
        return false;
    bool held[2] = {protects(&race->sides[0], guard->lock), protects(&race->sides[1], guard->lock)};
    uint32_t unguarded = race->tally->accesses - guard->accesses;
    if (guard->accesses == 1 && (held[0] || held[1]))
        return false;
    /* A lock that is only now and then held for something else is no guard. */
    if (2 * guard->accesses <= race->tally->locked_accesses)
        return false;

    text_printf(why, "%s guards ", lock_label(race->describer, guard->lock));
    if (race->tally->cut && unguarded == 0)
        text_printf(why, "all of the first %" PRIu32 " accesses", guard->accesses);
    else if (race->tally->cut || unguarded != (uint32_t)(!held[0] + !held[1]))
        text_printf(why, "%" PRIu32 " of the %s%" PRIu32 " accesses", guard->accesses,
                    race->tally->cut ? "first " : "", race->tally->accesses);
    else if (guard->accesses == 1)
        text_add(why, "the other access");
    else
        text_printf(why, "the other %" PRIu32 " accesses", guard->accesses);
    text_add(why, " to this variable");
    if (held[0] || held[1]) {
        text_printf(why, ", but %s does not hold it here", race->threads[held[0]]);
    } else {
        text_add(why, " (as at ");
        text_add_site(why, race->describer, guard->site);
        text_add(why, "), but neither thread holds it here");
    }
    return true;
}

static void explain_missing_lock(struct text *why, const struct race_facts *race) {
    for (int i = 0; i < 2; i++) {
        if (race->sides[i].holds.count > 0) {
            text_printf(why, "%s holds %s here, but %s does not", race->threads[i],
                        lock_label(race->describer, vector_last(&race->sides[i].holds)->lock),
                        race->threads[!i]);
            return;
        }
    }
    text_add(why, "Neither thread holds a lock");
    if (race->confidence != SUSPECTED)
        text_printf(why, ", and nothing else %s",
                    race->confidence == OBSERVED ? "orders the two accesses"
                                                 : "keeps the two accesses apart in every run");
}

void explain_race(struct text *why, const struct evidence *evidence) {
    const struct instance *instance = evidence->instance;
    struct race_facts race = {evidence->describer,
                              evidence->details->sides,
                              {thread_label(evidence->describer, instance->sides[0].event.thread),
                               thread_label(evidence->describer, instance->sides[1].event.thread)},
                              &evidence->details->memory.tally,
                              instance->confidence};
    if (!explain_kinds(why, &race) && !explain_common_lock(why, &race) &&
        !explain_different_locks(why, &race) && !explain_guard(why, &race))
        explain_missing_lock(why, &race);
}

static bool hands_over(const struct sighting *write, const struct sighting *read) {
    return write->event.kind == EVENT_WRITE_RANGE && write->event.address == read->event.address &&
           (read->event.kind == EVENT_READ_RANGE || read->event.flags & EVENT_UPDATE) &&
           write->position < read->position;
}

void note_weak_atomic(struct text *note, const struct evidence *evidence) {
    const struct side_details *sides = evidence->details->sides;
    if (instance_shape(evidence->instance) != SHAPE_CONFLICT ||
        evidence->instance->confidence != OBSERVED)
        return;
    vector_each (write, &sides[0].after) {
        vector_each (read, &sides[1].before) {
            if (!hands_over(write, read) || write->event.address == evidence->instance->address)
                continue;
            text_add(note, "If the atomic variable written at ");
            text_add_site(note, evidence->describer, write->event.site);
            text_add(note, " and read at ");
            text_add_site(note, evidence->describer, read->event.site);
            text_add(note, " is meant to order them, the write must release and the read acquire");
            return;
        }
    }
}
