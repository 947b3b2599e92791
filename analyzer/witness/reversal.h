/* Lists the cuts from which a schedule with swapped sections might be made.
 *
 * Of the sections in a schedule that exclude each other, at most one stays open, and that one must
 * run last, wherever it stood in the trace. So each open section that has a rival is either run to
 * its release, or pinned open. */
#ifndef SNARL_WITNESS_REVERSAL_H
#define SNARL_WITNESS_REVERSAL_H

#include "analyzer/witness/cut.h"
#include "analyzer/witness/suspects.h"

/* Adds to the cut what must run before both accesses. */
void cut_add_before_pair(struct cut *cut, const struct access_pair *pair);

/* Events that are all to be next, but for a SIDE_FREE, which is to have run. */
struct goal {
    const struct side *sides;
    size_t side_count;
    const struct access_pair *race; /* NULL for all else */
};

/* The number through which the thread's reads must see their writes if it runs through `through`:
 * a later one before a MERGED side. */
uint32_t goal_reads_through(const struct goal *goal, const struct history *history, uint32_t thread,
                            uint32_t through);

struct reversal {
    struct cut *cut, *scratch;
    VECTOR(struct section_ref) pinned;
    VECTOR(struct event_ref) releases; /* those that were chosen to be in the cut */
    /* The first section that must come after a later one; its index is NONE if there is none. */
    struct section_ref first_swapped;
    bool gave_up; /* some cuts were not listed */

    const struct goal *goal;
    bool (*visit)(void *context, const struct reversal *reversal);
    void *context;
    unsigned choices, visits;
};

void reversal_init(struct reversal *reversal, const struct history *history);

/* Calls `visit` with each cut, the likeliest first, until it returns true. Returns whether it did.
 */
bool reversal_list(struct reversal *reversal, const struct goal *goal,
                   bool (*visit)(void *context, const struct reversal *reversal), void *context);

uint64_t reversal_steps(const struct reversal *reversal);
void reversal_free(struct reversal *reversal);

#endif
