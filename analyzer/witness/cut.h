/* A cut is a set of events that holds a prefix of each thread. Here it always holds what its events
 * need: their forks, joined threads, signals and the writes that they read. It only grows, so a
 * sweep along lists of events can keep one cut, and pays for each part of the history once. */
#ifndef SNARL_WITNESS_CUT_H
#define SNARL_WITNESS_CUT_H

#include "analyzer/witness/history.h"

struct cut;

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

#endif
