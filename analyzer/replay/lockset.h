/* Sets of held locks, each stored once and known by a number: equal sets have equal numbers.
 *
 * A set is a tree that shares its branches with its neighbours, so adding or removing one of n
 * locks costs log n, and what was computed recently is remembered. A lock is in a set at most once,
 * for reading or for writing. */
#ifndef SNARL_REPLAY_LOCKSET_H
#define SNARL_REPLAY_LOCKSET_H

#include "analyzer/model/event.h"

#include <stddef.h>

enum { LOCKSET_EMPTY = 0 };

/* No real lock. Atomic accesses never race with each other, as if they all held this one. */
enum { ATOMIC_LOCK = (1 << 30) - 1 };

enum hold_mode { HOLD_NONE, HOLD_SHARED, HOLD_EXCLUSIVE };

/* The low two bits of a set's number. The other two values are the mode of a single lock. */
enum { LOCKSET_TAG_BRANCH = 0, LOCKSET_TAG_PAIR = 3, LOCKSET_TAG_MASK = 3 };
enum { LOCKSET_HALF_BITS = 15 }; /* for each lock of a pair, with its mode */

struct locksets;

struct locksets *locksets_new(void);
void locksets_free(struct locksets *sets);

/* The set with `lock` in this mode; HOLD_NONE removes it. */
uint32_t lockset_with(struct locksets *sets, uint32_t set, uint32_t lock, enum hold_mode mode);

uint32_t lockset_import_branch(struct locksets *into, struct locksets *from, uint32_t set);

/* The number in `into` of a set of `from`, which another thread may be using. A table is for one
 * thread otherwise, and imports from one other only. Small sets have one number in all tables. */
static inline uint32_t lockset_import(struct locksets *into, struct locksets *from, uint32_t set) {
    return set % 4 != 0 || set == LOCKSET_EMPTY ? set : lockset_import_branch(into, from, set);
}

enum hold_mode lockset_mode(const struct locksets *sets, uint32_t set, uint32_t lock);
uint32_t lockset_size(const struct locksets *sets, uint32_t set);

/* The lowest lock from `first` on, or NONE. */
uint32_t lockset_next(const struct locksets *sets, uint32_t set, uint32_t first);

/* Dense numbers, for tables by set: that of a set of one lock, and that of a set that is stored.
 * Each is NONE for other sets; some sets of two locks have neither. */
uint32_t lockset_single_index(uint32_t set);
uint32_t lockset_stored_index(uint32_t set);

/* Splits a set of two or more locks into the branches that it shares with other sets. */
void lockset_halves(const struct locksets *sets, uint32_t set, uint32_t halves[2]);

/* The locks in both, each in the weaker of its two modes. */
uint32_t lockset_intersect(struct locksets *sets, uint32_t left, uint32_t right);

/* The locks held for writing. */
uint32_t lockset_exclusive(struct locksets *sets, uint32_t set);

/* A lock that keeps two threads from holding these sets at once (both have it, and not both for
 * reading), or NONE. */
uint32_t lockset_gate(const struct locksets *sets, uint32_t left, uint32_t right);

/* The commonest case of a gate: `set` is one lock, for writing, and `held` has it so too, beside at
 * most one other. Then the intersection is `set`. False may also mean that it cannot tell. */
static inline bool lockset_is_sole_gate(uint32_t set, uint32_t held) {
    bool is_in_pair = ((held & LOCKSET_TAG_MASK) == LOCKSET_TAG_PAIR) &
                      ((held >> (2 + LOCKSET_HALF_BITS) == set >> 1) |
                       ((held >> 2) % (1U << LOCKSET_HALF_BITS) == set >> 1));
    return (set & LOCKSET_TAG_MASK) == HOLD_EXCLUSIVE && (held == set || is_in_pair);
}

static inline uint32_t lockset_sole_lock(uint32_t set) {
    return set >> 2;
}

#endif
