/* The excerpt: the few events of a trace that bear on its candidates, kept in memory. An engine
 * that can do with it gets it in place of a pass, so a race costs one replay and not several.
 *
 * In the trace's order, it has
 * - each access to a candidate, as a range and as variables, and the event that ends its segment;
 * - enough synchronisation to order these accesses as the whole trace does, both by
 *   ORDER_HAPPENS_BEFORE and by ORDER_OF_SIGNALS;
 * - the sections that they stand in, and their threads' nearest atomic accesses;
 * - the allocations and EVENT_FORGETs that begin and end the lives with such accesses;
 * - an EVENT_OMITTED wherever accesses are left out.
 * It is given up as soon as it is more than a small part of the trace. */
#ifndef SNARL_ENGINE_EXCERPT_H
#define SNARL_ENGINE_EXCERPT_H

#include "analyzer/engine/engine.h"

enum { EXCERPT_ATOMICS = 8 }; /* on either side of an access */

struct excerpt {
    bool is_whole;
    VECTOR(struct event) events; /* none unless it is whole */
    size_t site_count;           /* of the accesses to candidates, as far as it came */
};

/* A service whose state is a `struct excerpt`. It makes none unless an engine can do with one. */
extern const struct engine excerpt_engine;

/* NULL unless it has been made, and is whole. */
const struct excerpt *excerpt_of(const struct analysis *analysis);

#endif
