/* The simplest schedule that swaps sections: one thread stops before a section, the rest of the cut
 * runs as recorded, and then that thread runs the tail of its part.
 *
 * Only the tail's reads can come to see another write. That is checked as the trace streams by, so
 * this needs no window and works at any distance. */
#ifndef SNARL_WITNESS_POSTPONEMENT_H
#define SNARL_WITNESS_POSTPONEMENT_H

#include "analyzer/witness/reversal.h"

struct postponement {
    size_t search;
    struct witness witness; /* its last step is the tail */
    uint32_t thread, first, reads_through;
    bool has_failed;
};

/* A bit for each fits in a word. */
enum { POSTPONEMENTS_MAX = 64 };

/* A zeroed one is empty. */
struct postponements {
    VECTOR(struct postponement) all;
    struct map by_thread;     /* which are of it */
    struct map read, written; /* by variable: which have done so in their tail */
    uint64_t in_tail;         /* which have not passed its end */
};

/* Adds one for the reversal's cut and returns true, if the history allows it and there is room. */
bool postponements_add(struct postponements *postponements, const struct reversal *reversal,
                       size_t search);

/* As an engine's consume(), for WANT_SHARED. Afterwards, those that have not failed are schedules.
 */
bool postponements_consume(struct postponements *postponements, const struct event *events,
                           size_t count);

void postponements_free(struct postponements *postponements);

#endif
