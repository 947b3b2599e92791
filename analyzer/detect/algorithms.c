#include "analyzer/detect/algorithms.h"

#include "analyzer/check/checker.h"
#include "analyzer/detect/screen/screen.h"

#include <strings.h>

#define ALGORITHM(name, traits) extern const struct engine name##_engine;
#include "analyzer/detect/algorithms.def"
#undef ALGORITHM

const struct algorithm algorithms[] = {
#define ALGORITHM(name, traits) {&name##_engine, traits},
#include "analyzer/detect/algorithms.def"
#undef ALGORITHM
};
const unsigned algorithm_count = COUNT_OF(algorithms);

const struct catalog all_engines = {algorithms, COUNT_OF(algorithms), &screen_engine,
                                    &checker_engine};

_Static_assert(COUNT_OF(algorithms) <= ALGORITHM_LIMIT, "a finding has one bit per algorithm");

uint32_t algorithm_find(const char *name) {
    for (uint32_t i = 0; i < algorithm_count; i++)
        if (strcasecmp(algorithms[i].engine->name, name) == 0)
            return i;
    return NONE;
}

uint32_t algorithms_with(unsigned traits) {
    uint32_t chosen = 0;
    for (uint32_t i = 0; i < algorithm_count; i++)
        if ((algorithms[i].traits & traits) == traits)
            chosen |= UINT32_C(1) << i;
    return chosen;
}

bool algorithm_looks_for(unsigned index, enum finding_kind kind) {
    static const unsigned traits[FINDING_KIND_COUNT] = {
        [FINDING_DATA_RACE] = FINDS_RACES,
        [FINDING_USE_AFTER_FREE] = FINDS_STALE_USES,
        [FINDING_POTENTIAL_DEADLOCK] = FINDS_CYCLES,
        [FINDING_LOST_WAKEUP] = FINDS_LOST_WAKEUPS,
    };
    return algorithms[index].traits & traits[kind];
}
