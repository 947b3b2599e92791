/* The algorithms that users can name. */
#ifndef SNARL_ENGINE_ALGORITHMS_H
#define SNARL_ENGINE_ALGORITHMS_H

#include "analyzer/engine/engine.h"

enum algorithm_traits {
    IN_DEFAULT = 1,
    FINDS_RACES = 2,  /* so it is split by variable; the others run in the first shard */
    FINDS_CYCLES = 4, /* potential deadlocks */
};

struct algorithm {
    const struct engine *engine;
    unsigned traits;
};

extern const struct algorithm algorithms[];
extern const unsigned algorithm_count;

/* The index of the one with this name, in any case, or NONE. */
uint32_t algorithm_find(const char *name);

/* A bit for each index that has all these traits. */
uint32_t algorithms_with(unsigned traits);

#endif
