/* A cut is a set of events that holds a prefix of each thread. Here it always holds what its events
 * need: their forks, joined threads, signals and the writes that they read. It only grows, so a
 * sweep along lists of events can keep one cut, and pays for each part of the history once. */
#ifndef SNARL_WITNESS_CUT_H
#define SNARL_WITNESS_CUT_H

#include "analyzer/witness/history.h"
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

struct witness {
    VECTOR(struct witness_step) steps;
};

/* By phase, then by thread. */
void witness_sort(struct witness *witness);

/* An empty cut of a whole history. This costs a word for each thread; cut_clear() does not. */
struct cut *cut_new(const struct history *history);
void cut_clear(struct cut *cut);
void cut_free(struct cut *cut);

/* Adds all that must run for `event` to be the next of its thread. That leaves out what the event
 * itself waits for: the thread of a join, the write of a read. */
void cut_add_before(struct cut *cut, struct event_ref event);

/* Of two sections in the cut that exclude each other, adds the release of the earlier. The cut's
 * events, in their recorded order, are then a schedule. */
void cut_close(struct cut *cut);

/* The number up to which the thread's events are in the cut. */
uint32_t cut_through(const struct cut *cut, uint32_t thread);

static inline bool cut_covers(const struct cut *cut, struct event_ref event) {
    return event.number <= cut_through(cut, event.thread);
}

/* The work done since cut_new(), for budgets. A step takes some nanoseconds. */
uint64_t cut_steps(const struct cut *cut);

/* Replaces the witness by the schedule of a closed cut. Its steps are for vector_free(). */
void cut_witness(const struct cut *cut, struct witness *witness);

/* Whether the cut has a section but not an earlier one on its lock, one of them opaque. */
bool cut_skips_opaque_section(const struct cut *cut);

/* Says what orders one of these events before another in every schedule, as a sentence for
 * deallocate(), or NULL if nothing but the order of sections does. Clears the cut. */
char *cut_explain_order(struct cut *cut, const struct side *sides, size_t side_count);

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
