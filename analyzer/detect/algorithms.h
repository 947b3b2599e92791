/* The algorithms that users can name. */
#ifndef SNARL_DETECT_ALGORITHMS_H
#define SNARL_DETECT_ALGORITHMS_H

#include "analyzer/engine/catalog.h"
#include "analyzer/model/kinds.h"

extern const struct catalog all_engines;
extern const struct algorithm algorithms[];
extern const unsigned algorithm_count;

/* The index of the one with this name, in any case, or NONE. */
uint32_t algorithm_find(const char *name);

/* A bit for each index that has all these traits. */
uint32_t algorithms_with(unsigned traits);

/* Whether its traits say that it searches for that kind. */
bool algorithm_looks_for(unsigned index, enum finding_kind kind);

#endif
