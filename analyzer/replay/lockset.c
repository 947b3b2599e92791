/* Hash-consed Patricia trees, highest bit first.
 *
 * The commonest sets need no node, because their number says it all: that of one lock is the lock
 * and its mode, and that of two low-numbered locks is those two numbers side by side. */
#include "analyzer/replay/lockset.h"

#include "support/hash.h"
#include "support/map.h"
#include "support/vector.h"

#include <pthread.h>

enum { MEMO_BITS = 12, PAIR_LOCK_LIMIT = 1 << (LOCKSET_HALF_BITS - 1) };

struct branch {
    uint32_t prefix; /* the bits above `bit` that all its locks have */
    uint32_t bit;    /* clear in the locks of `low`, set in those of `high` */
    uint32_t low, high;
    uint32_t size;
    uint32_t exclusive; /* lockset_exclusive() of it, or NONE until asked for */
    /* The single lock that was last added to it, and the result: deep nests tend to be repeated. */
    uint32_t last_added, last_result;
    /* The first set whose newer half it is. Most have no other, which spares them `by_halves`. */
    uint32_t first_parent;
};

struct memo {
    uint64_t key;
    uint32_t result;
};

struct locksets {
    VECTOR(struct branch) branches;
    pthread_mutex_t moving;    /* held while `branches` moves, and while another thread reads it */
    VECTOR(uint32_t) imported; /* by the branch in the other table */
    struct map by_halves;
    struct memo intersections[1 << MEMO_BITS];
};

static inline enum hold_mode mode_of(uint32_t single) {
    return (enum hold_mode)(single & LOCKSET_TAG_MASK);
}

static inline uint32_t lock_of(uint32_t single) {
    return single >> 2;
}

static inline bool is_single(uint32_t set) {
    return mode_of(set) == HOLD_SHARED || mode_of(set) == HOLD_EXCLUSIVE;
}

static inline bool is_pair(uint32_t set) {
    return (set & LOCKSET_TAG_MASK) == LOCKSET_TAG_PAIR;
}

static inline bool has_node(uint32_t set) {
    return (set & LOCKSET_TAG_MASK) == LOCKSET_TAG_BRANCH && set != LOCKSET_EMPTY;
}

static inline uint32_t single(uint32_t lock, enum hold_mode mode) {
    return mode == HOLD_NONE ? LOCKSET_EMPTY : lock << 2 | mode;
}

static inline uint32_t pair(uint32_t low, uint32_t high) {
    uint32_t halves = (low >> 1) << LOCKSET_HALF_BITS | high >> 1;
    return halves << 2 | LOCKSET_TAG_PAIR;
}

/* Its lower lock for side 1, its higher for side 0. */
static inline uint32_t half_of_pair(uint32_t set, unsigned side) {
    uint32_t half = set >> (2 + side * LOCKSET_HALF_BITS) & ((1U << LOCKSET_HALF_BITS) - 1);
    return (half >> 1) << 2 | (HOLD_SHARED + (half & 1));
}

static inline uint32_t above(uint32_t lock, uint32_t bit) {
    return lock & ~(2 * bit - 1);
}

static inline uint32_t parting_bit(uint32_t prefix, uint32_t other) {
    return UINT32_C(1) << (31 - __builtin_clz(prefix ^ other));
}

/* Of a set of two or more locks. */
static inline struct branch branch_of(const struct locksets *sets, uint32_t set) {
    if (!is_pair(set))
        return sets->branches.items[set >> 2];
    uint32_t low = half_of_pair(set, 1), high = half_of_pair(set, 0);
    uint32_t bit = parting_bit(lock_of(low), lock_of(high));
    return (struct branch){above(lock_of(low), bit), bit, low, high, 2, NONE, 0, 0, 0};
}

static inline uint32_t prefix_of(const struct locksets *sets, uint32_t set) {
    return is_single(set) ? lock_of(set) : branch_of(sets, set).prefix;
}

struct locksets *locksets_new(void) {
    struct locksets *sets = allocate(1, sizeof *sets);
    pthread_mutex_init(&sets->moving, NULL);
    vector_push(&sets->branches, (struct branch){0});
    return sets;
}

void locksets_free(struct locksets *sets) {
    vector_free(&sets->branches);
    vector_free(&sets->imported);
    pthread_mutex_destroy(&sets->moving);
    map_free(&sets->by_halves);
    deallocate(sets);
}

uint32_t lockset_size(const struct locksets *sets, uint32_t set) {
    return is_single(set) ? 1 : branch_of(sets, set).size;
}

static uint32_t add_branch(struct locksets *sets, uint32_t low, uint32_t high) {
    uint32_t prefix = prefix_of(sets, low), bit = parting_bit(prefix, prefix_of(sets, high));
    uint32_t size = lockset_size(sets, low) + lockset_size(sets, high);
    if (sets->branches.count == sets->branches.capacity) {
        pthread_mutex_lock(&sets->moving);
        vector_reserve(&sets->branches, sets->branches.count + 1);
        pthread_mutex_unlock(&sets->moving);
    }
    vector_push(&sets->branches,
                (struct branch){above(prefix, bit), bit, low, high, size, NONE, 0, 0, 0});
    return (uint32_t)(sets->branches.count - 1) << 2;
}

/* 0 if neither has a node. */
static uint32_t newer_node(uint32_t one, uint32_t other) {
    uint32_t node = has_node(one) ? one >> 2 : 0;
    return has_node(other) && other >> 2 > node ? other >> 2 : node;
}

static uint32_t unite_in_node(struct locksets *sets, uint32_t one, uint32_t other) {
    uint32_t low = prefix_of(sets, one) < prefix_of(sets, other) ? one : other;
    uint32_t high = one ^ other ^ low, newer = newer_node(low, high);
    if (newer != 0) {
        uint32_t parent = sets->branches.items[newer].first_parent;
        if (parent == 0) {
            parent = add_branch(sets, low, high);
            sets->branches.items[newer].first_parent = parent;
        }
        const struct branch *branch = &sets->branches.items[parent >> 2];
        if (branch->low == low && branch->high == high)
            return parent;
    }
    uint32_t set = (uint32_t)map_get(&sets->by_halves, pair_key(low, high));
    if (set == 0) {
        set = add_branch(sets, low, high);
        map_put(&sets->by_halves, pair_key(low, high), set);
    }
    return set;
}

/* The union of two sets that part at a bit above those at which either branches. */
static inline uint32_t unite(struct locksets *sets, uint32_t one, uint32_t other) {
    if (one == LOCKSET_EMPTY || other == LOCKSET_EMPTY)
        return one | other;
    if (is_single(one) && is_single(other) && lock_of(one | other) < PAIR_LOCK_LIMIT)
        return pair(one < other ? one : other, one < other ? other : one);
    return unite_in_node(sets, one, other);
}

uint32_t lockset_import_branch(struct locksets *into, struct locksets *from, uint32_t set) {
    if (*vector_slot(&into->imported, set >> 2) == 0) {
        pthread_mutex_lock(&from->moving);
        uint32_t low = from->branches.items[set >> 2].low;
        uint32_t high = from->branches.items[set >> 2].high;
        pthread_mutex_unlock(&from->moving);
        low = lockset_import(into, from, low);
        uint32_t copy = unite(into, low, lockset_import(into, from, high));
        into->imported.items[set >> 2] = copy;
    }
    return into->imported.items[set >> 2];
}

static uint32_t change(struct locksets *sets, uint32_t set, uint32_t lock, enum hold_mode mode) {
    if (set == LOCKSET_EMPTY || (is_single(set) && lock_of(set) == lock))
        return single(lock, mode);
    if (is_single(set))
        return unite(sets, set, single(lock, mode));
    struct branch branch = branch_of(sets, set);
    if (above(lock, branch.bit) != branch.prefix)
        return unite(sets, set, single(lock, mode));
    if (lock & branch.bit)
        return unite(sets, branch.low, change(sets, branch.high, lock, mode));
    return unite(sets, change(sets, branch.low, lock, mode), branch.high);
}

uint32_t lockset_with(struct locksets *sets, uint32_t set, uint32_t lock, enum hold_mode mode) {
    if (!has_node(set) || mode == HOLD_NONE)
        return change(sets, set, lock, mode);
    if (sets->branches.items[set >> 2].last_added != single(lock, mode)) {
        uint32_t result = change(sets, set, lock, mode);
        sets->branches.items[set >> 2].last_added = single(lock, mode);
        sets->branches.items[set >> 2].last_result = result;
    }
    return sets->branches.items[set >> 2].last_result;
}

static inline unsigned mode_in_single(uint32_t set, uint32_t lock) {
    return lock_of(set) == lock ? mode_of(set) : HOLD_NONE;
}

static inline enum hold_mode mode_in(const struct locksets *sets, uint32_t set, uint32_t lock) {
    while (has_node(set)) {
        const struct branch *branch = &sets->branches.items[set >> 2];
        set = lock & branch->bit ? branch->high : branch->low;
    }
    if (is_pair(set))
        return mode_in_single(half_of_pair(set, 0), lock) |
               mode_in_single(half_of_pair(set, 1), lock);
    return mode_in_single(set, lock);
}

enum hold_mode lockset_mode(const struct locksets *sets, uint32_t set, uint32_t lock) {
    return mode_in(sets, set, lock);
}

uint32_t lockset_next(const struct locksets *sets, uint32_t set, uint32_t first) {
    if (set == LOCKSET_EMPTY)
        return NONE;
    if (is_single(set))
        return lock_of(set) >= first ? lock_of(set) : NONE;
    struct branch branch = branch_of(sets, set);
    if (above(first, branch.bit) > branch.prefix)
        return NONE;
    uint32_t lock = lockset_next(sets, branch.low, first);
    return lock != NONE ? lock : lockset_next(sets, branch.high, first);
}

uint32_t lockset_single_index(uint32_t set) {
    return is_single(set) ? 2 * lock_of(set) + (mode_of(set) - HOLD_SHARED) : NONE;
}

uint32_t lockset_stored_index(uint32_t set) {
    return has_node(set) ? set >> 2 : NONE;
}

void lockset_halves(const struct locksets *sets, uint32_t set, uint32_t halves[2]) {
    struct branch branch = branch_of(sets, set);
    halves[0] = branch.low;
    halves[1] = branch.high;
}

/* Walks down both sets to the parts that can have locks in common: these are equal, or branch at
 * the same place, or `*left` has no node. */
static inline void align(const struct locksets *sets, uint32_t *left, uint32_t *right) {
    while (*left != *right && has_node(*left) && has_node(*right)) {
        struct branch a = branch_of(sets, *left), b = branch_of(sets, *right);
        uint32_t *wider = a.bit >= b.bit ? left : right;
        struct branch outer = a.bit >= b.bit ? a : b, inner = a.bit >= b.bit ? b : a;
        if (above(inner.prefix, outer.bit) != outer.prefix)
            *wider = LOCKSET_EMPTY;
        else if (inner.bit == outer.bit)
            return;
        else
            *wider = inner.prefix & outer.bit ? outer.high : outer.low;
    }
    if (has_node(*left) || is_single(*right)) {
        uint32_t larger = *left;
        *left = *right;
        *right = larger;
    }
}

static inline uint32_t intersect_single(const struct locksets *sets, uint32_t one, uint32_t set) {
    enum hold_mode mode = mode_in(sets, set, lock_of(one));
    return mode < mode_of(one) ? single(lock_of(one), mode) : one;
}

uint32_t lockset_intersect(struct locksets *sets, uint32_t left, uint32_t right) {
    align(sets, &left, &right);
    if (left == right || left == LOCKSET_EMPTY)
        return left;
    if (is_single(left))
        return intersect_single(sets, left, right);
    if (is_pair(left))
        return unite(sets, intersect_single(sets, half_of_pair(left, 1), right),
                     intersect_single(sets, half_of_pair(left, 0), right));
    uint64_t key = pair_key(left, right);
    struct memo *memo = &sets->intersections[hash_number(key) >> (64 - MEMO_BITS)];
    if (memo->key != key) {
        struct branch a = branch_of(sets, left), b = branch_of(sets, right);
        uint32_t low = lockset_intersect(sets, a.low, b.low);
        uint32_t result = unite(sets, low, lockset_intersect(sets, a.high, b.high));
        *memo = (struct memo){key, result};
    }
    return memo->result;
}

uint32_t lockset_exclusive(struct locksets *sets, uint32_t set) {
    if (set == LOCKSET_EMPTY || is_single(set))
        return mode_of(set) == HOLD_EXCLUSIVE ? set : LOCKSET_EMPTY;
    struct branch branch = branch_of(sets, set);
    if (branch.exclusive != NONE)
        return branch.exclusive;
    uint32_t low = lockset_exclusive(sets, branch.low);
    uint32_t exclusive = unite(sets, low, lockset_exclusive(sets, branch.high));
    if (has_node(set))
        sets->branches.items[set >> 2].exclusive = exclusive;
    return exclusive;
}

static inline uint32_t gate_of_single(const struct locksets *sets, uint32_t one, uint32_t set) {
    bool excludes = mode_in(sets, set, lock_of(one)) + mode_of(one) > 2 * HOLD_SHARED;
    return excludes ? lock_of(one) : NONE;
}

uint32_t lockset_gate(const struct locksets *sets, uint32_t left, uint32_t right) {
    align(sets, &left, &right);
    if (left == LOCKSET_EMPTY)
        return NONE;
    if (is_single(left))
        return gate_of_single(sets, left, right);
    if (is_pair(left)) {
        uint32_t gate = gate_of_single(sets, half_of_pair(left, 1), right);
        return gate != NONE ? gate : gate_of_single(sets, half_of_pair(left, 0), right);
    }
    struct branch a = branch_of(sets, left), b = branch_of(sets, right);
    uint32_t gate = lockset_gate(sets, a.low, b.low);
    return gate != NONE ? gate : lockset_gate(sets, a.high, b.high);
}
