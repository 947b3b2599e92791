#include "analyzer/engine/runners.h"

#include "support/stopwatch.h"

struct runner *runner_of(const struct analysis *analysis, const struct engine *engine) {
    for (size_t i = 0; i < analysis->runner_count; i++)
        if (analysis->runners[i].engine == engine)
            return (struct runner *)&analysis->runners[i];
    return NULL;
}

/* Only a comparison shows times. */
double runner_clock(const struct analysis *analysis) {
    return analysis->options.exhaustive ? stopwatch_seconds() : 0;
}

struct call runner_enter(struct analysis *analysis, struct runner *runner) {
    analysis->current = runner;
    return (struct call){memory_charge_to(&runner->memory), runner_clock(analysis)};
}

void runner_leave(struct analysis *analysis, struct call call) {
    analysis->current->seconds += runner_clock(analysis) - call.began;
    analysis->current = NULL;
    memory_charge_to(call.account);
}
