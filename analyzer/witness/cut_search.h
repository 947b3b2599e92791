/* What searches need of a cut besides cut.h: trying additions, and looking at its sections. */
#ifndef SNARL_WITNESS_CUT_SEARCH_H
#define SNARL_WITNESS_CUT_SEARCH_H

#include "analyzer/witness/cut.h"
#include "analyzer/witness/timeline.h"

struct cut_change {
    uint32_t thread, old_through;
};

struct cut {
    const struct history *history;
    uint32_t *through;        /* by thread */
    uint32_t *settled;        /* by thread: up to where its needs and sections have been taken in */
    VECTOR(uint32_t) threads; /* those with an event in the cut */
    VECTOR(uint32_t) unsettled;        /* those with `settled` behind `through` */
    VECTOR(struct section_ref) open;   /* begun and not ended, among some that have since ended */
    struct clock taken[2];             /* clocks of sources that are in, by whether blurred */
    VECTOR(struct cut_change) changes; /* since the first mark */
    unsigned marks;
    uint64_t steps;
};

struct cut_mark {
    size_t threads, open, changes;
    struct clock taken[2];
};

/* Each mark must be undone, the latest first. */
struct cut_mark cut_mark(struct cut *cut);
void cut_undo(struct cut *cut, struct cut_mark *mark);

/* Adds the event itself and all that it needs. */
void cut_add(struct cut *cut, struct event_ref event);

/* A MERGED access may have come after any read of its segment. This adds what those need, except
 * that the access itself need not have seen `rival`. */
void cut_add_rest_of_segment(struct cut *cut, struct event_ref access, struct event_ref rival);

static inline bool cut_leaves_open(const struct cut *cut, struct section_ref ref) {
    return history_section(cut->history, ref).release > cut->through[ref.thread];
}

/* The user's last section in the cut, if it and `ref` exclude each other; else its index is NONE.
 */
struct section_ref cut_last_rival(struct cut *cut, struct section_ref ref,
                                  const struct lock_user *user);

/* Whether the cut has a section that excludes this one and whose order is `order` or later. */
bool cut_has_rival_from(struct cut *cut, struct section_ref ref, uint32_t order);

#endif
