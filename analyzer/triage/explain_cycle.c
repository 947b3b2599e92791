/* Why threads wait for each other, and what would break the cycle. */
#include "analyzer/triage/explain.h"

enum { SPELT_OUT_LIMIT = 3 };

struct cycle {
    size_t length, joins, queued_writers;
    bool on_one_line;
};

static struct cycle measure(const struct evidence *evidence) {
    const struct finding *finding = evidence->finding;
    struct program *program = evidence->describer->program;
    struct cycle cycle = {.on_one_line = true};
    for (size_t i = 0; i < finding->side_count; i++) {
        const struct side *side = &finding->sides[i];
        if (side->role == SIDE_CONTEXT)
            continue;
        cycle.length++;
        cycle.joins += side->role == SIDE_JOIN;
        cycle.queued_writers += side->role == SIDE_QUEUED_WRITER;
        if (program_line(program, side->site) != program_line(program, finding->sides[0].site))
            cycle.on_one_line = false;
    }
    return cycle;
}

static void spell_out(struct text *why, const struct evidence *evidence, size_t length) {
    const struct finding *finding = evidence->finding;
    for (size_t i = 0, said = 0; i < finding->side_count; i++) {
        const struct side_details *side = &evidence->details->sides[i];
        if (finding->sides[i].role == SIDE_CONTEXT)
            continue;
        if (said++ > 0)
            text_add(why, said == length ? ", while " : ", ");
        text_printf(why, "%s ", thread_label(evidence->describer, finding->sides[i].event.thread));
        if (side_hold(side, side->contested) != NULL)
            text_printf(why, "holds %s and ", lock_label(evidence->describer, side->contested));
        text_add_side_action(why, evidence, i);
    }
}

static const char *advice(const struct cycle *cycle) {
    if (cycle->joins == cycle->length)
        return "Let only one of them join the other";
    if (cycle->joins > 0)
        return "Release the lock before the join";
    if (cycle->queued_writers > 0)
        return "This lock prefers writers, so do not wait for it while holding a read lock";
    if (cycle->on_one_line)
        return "One line takes the locks in an order that depends on its data: sort them first, "
               "by address for instance";
    return "Take these locks in the same order everywhere";
}

void explain_cycle(struct text *why, const struct evidence *evidence) {
    struct cycle cycle = measure(evidence);
    if (cycle.length <= SPELT_OUT_LIMIT)
        spell_out(why, evidence, cycle.length);
    else
        text_printf(why, "%zu threads form a circle in which each waits for the next",
                    cycle.length);
    if (evidence->finding->confidence != SUSPECTED)
        text_printf(why, ". %s", advice(&cycle));
}
