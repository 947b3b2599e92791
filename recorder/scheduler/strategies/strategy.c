#include "recorder/scheduler/strategies/strategy.h"

static const struct {
    strategy *strategy;
    unsigned share;
} portfolio[] = {
#define STRATEGY(name, share) {name##_strategy, share},
#include "recorder/scheduler/strategies/strategies.def"
#undef STRATEGY
};

strategy *strategy_of_run(void) {
    if (run->plan.mode == RUN_AIMS)
        return witness_strategy;
    unsigned round = 0;
    for (size_t i = 0; i < sizeof portfolio / sizeof *portfolio; i++)
        round += portfolio[i].share;
    /* Drawn, so that shards, which take every Nth run, get all strategies. */
    uint64_t place = random_constant(UINT64_MAX) % round;
    size_t chosen = 0;
    while (place >= portfolio[chosen].share)
        place -= portfolio[chosen++].share;
    return portfolio[chosen].strategy;
}
