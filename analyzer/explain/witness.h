/* A witness may reorder millions of events. Reports show the few that matter: the acquires that set
 * the bug up, the sections that change places, and where the other threads have to get to. */
#ifndef SNARL_EXPLAIN_WITNESS_H
#define SNARL_EXPLAIN_WITNESS_H

#include "analyzer/explain/sides.h"

/* The hand-over of a lock that ordered the two accesses of a predicted race in the recorded run. */
struct handover {
    const struct sighting *release; /* by the earlier side's thread, after its access */
    const struct sighting *acquire; /* by the later side's thread, before its access */
};

/* False if the order came about in a longer way. */
bool find_handover(const struct evidence *evidence, struct handover *handover);

const struct witness_account *describe_witness(const struct evidence *evidence);

#endif
