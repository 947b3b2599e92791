#include "recorder/scheduler/strategies/strategy.h"

strategy *const strategies[STRATEGY_COUNT] = {
#define STRATEGY(name, ...) name##_strategy,
#include "traceformat/strategies.def"
#undef STRATEGY
};
