#include "analyzer/explain/cycle_sentences.h"

enum { SPELT_OUT_LIMIT = 3 };

struct cycle_shape {
    size_t length, joins, queued_writers, condition_waits;
    bool on_one_line;
};

static uint32_t asking_line(const struct evidence *evidence, size_t index) {
    return program_line(evidence->describer->program, evidence->instance->sides[index].site);
}

static struct cycle_shape measure(const struct evidence *evidence) {
    const struct instance *instance = evidence->instance;
    struct cycle_shape cycle = {.on_one_line = true};
    for (size_t i = 0; i < instance->side_count; i++) {
        const struct side *side = &instance->sides[i];
        if (side->role == SIDE_CONTEXT)
            continue;
        cycle.length++;
        cycle.joins += side->role == SIDE_JOIN;
        cycle.queued_writers += side->role == SIDE_QUEUED_WRITER;
        if (side->role == SIDE_REQUEST && evidence->details->sides[i].at.event.flags & EVENT_RELOCK)
            cycle.condition_waits++;
        if (asking_line(evidence, i) != asking_line(evidence, 0))
            cycle.on_one_line = false;
    }
    return cycle;
}

static void spell_out(struct text *why, const struct evidence *evidence, size_t length) {
    const struct instance *instance = evidence->instance;
    for (size_t i = 0, said = 0; i < instance->side_count; i++) {
        const struct side_details *side = &evidence->details->sides[i];
        if (instance->sides[i].role == SIDE_CONTEXT)
            continue;
        if (said++ > 0)
            text_add(why, length == 2 ? ", while " : "; ");
        text_printf(why, "%s ", thread_label(evidence->describer, instance->sides[i].event.thread));
        const struct held_lock *hold = side_hold(side, side->contested);
        if (hold != NULL)
            text_printf(why, "holds %s%s and ", lock_label(evidence->describer, hold->lock),
                        hold->shared ? " for reading" : "");
        text_add_side_action(why, evidence, i);
    }
}

static const char *advice(const struct cycle_shape *cycle) {
    if (cycle->joins == cycle->length)
        return "Let only one of them join the other";
    if (cycle->joins > 0)
        return "Release the lock before the join";
    if (cycle->queued_writers > 0)
        return "A waiting writer blocks new readers here, so read locks need one order too";
    if (cycle->condition_waits > 0)
        return "A condition wait takes its mutex again, so release the other lock before it";
    if (cycle->on_one_line)
        return "One line takes the locks in an order that depends on its data: sort them first, "
               "by address for instance";
    return "Take these locks in the same order everywhere";
}

void explain_cycle(struct text *why, const struct evidence *evidence) {
    struct cycle_shape cycle = measure(evidence);
    if (cycle.length < 2 || evidence->instance->flags & INSTANCE_STANDSTILL)
        return;
    if (cycle.length <= SPELT_OUT_LIMIT)
        spell_out(why, evidence, cycle.length);
    else
        text_printf(why, "%zu threads form a circle in which each waits for the next",
                    cycle.length);
    if (evidence->instance->confidence != SUSPECTED)
        text_printf(why, ". %s", advice(&cycle));
}
