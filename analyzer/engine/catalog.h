/* The engines that an analysis can run. It knows none itself; detect/algorithms.h has them. */
#ifndef SNARL_ENGINE_CATALOG_H
#define SNARL_ENGINE_CATALOG_H

#include "analyzer/engine/engine.h"

enum algorithm_traits {
    IN_DEFAULT = 1,
    FINDS_RACES = 2,
    FINDS_CYCLES = 4,     /* potential deadlocks */
    FINDS_STALE_USES = 8, /* uses after free */
    FINDS_LOST_WAKEUPS = 16,
    /* It asks of every race whether that could happen on its own; see INSTANCE_INDEPENDENT. */
    JUDGES_INDEPENDENCE = 32,
    SPLIT_BY_VARIABLE = FINDS_RACES | FINDS_STALE_USES, /* the others run in the first shard */
};

struct algorithm {
    const struct engine *engine;
    unsigned traits;
};

struct catalog {
    const struct algorithm *algorithms;
    unsigned algorithm_count;
    const struct engine *screen;  /* calls analysis_set_marks() */
    const struct engine *checker; /* has the last word on what the algorithms predict */
};

#endif
