/* Hash-consed Patricia trees, highest bit first. A set of one lock needs no node: its number is
 * the lock and its mode. */
#include "analyzer/replay/lockset.h"

#include "support/hash.h"
#include "support/map.h"
#include "support/vector.h"

enum { MEMO_BITS = 12 };

struct branch {
    uint32_t prefix; /* the bits above `bit` that all its locks have */
    uint32_t bit;    /* clear in the locks of `low`, set in those of `high` */
    uint32_t low, high;
    uint32_t size;
    uint32_t exclusive; /* lockset_exclusive() of it, or NONE until asked for */
};

struct memo {
    uint64_t key;
    uint32_t result;
};

struct locksets {
    VECTOR(struct branch) branches;
    struct map by_halves;
    struct memo intersections[1 << MEMO_BITS];
};

/* The low two bits of a number are a single lock's mode, or 0 for a branch. */
static bool is_single(uint32_t set) {
    return (set & 3) != 0;
}

static uint32_t single(uint32_t lock, enum hold_mode mode) {
    return mode == HOLD_NONE ? LOCKSET_EMPTY : lock << 2 | mode;
}

static struct branch *branch_of(const struct locksets *sets, uint32_t set) {
    return &sets->branches.items[set >> 2];
}

static uint32_t prefix_of(const struct locksets *sets, uint32_t set) {
    return is_single(set) ? set >> 2 : branch_of(sets, set)->prefix;
}

static uint32_t above(uint32_t lock, uint32_t bit) {
    return lock & ~(2 * bit - 1);
}

struct locksets *locksets_new(void) {
    struct locksets *sets = allocate(1, sizeof *sets);
    vector_push(&sets->branches, (struct branch){0});
    return sets;
}

void locksets_free(struct locksets *sets) {
    vector_free(&sets->branches);
    map_free(&sets->by_halves);
    deallocate(sets);
}

uint32_t lockset_size(const struct locksets *sets, uint32_t set) {
    return is_single(set) ? 1 : branch_of(sets, set)->size;
}

/* The union of two sets that part at a bit above those at which either branches. */
static uint32_t unite(struct locksets *sets, uint32_t one, uint32_t other) {
    if (one == LOCKSET_EMPTY || other == LOCKSET_EMPTY)
        return one | other;
    uint32_t prefix = prefix_of(sets, one), other_prefix = prefix_of(sets, other);
    uint32_t low = prefix < other_prefix ? one : other, high = one ^ other ^ low;
    uint32_t set = (uint32_t)map_get(&sets->by_halves, pair_key(low, high));
    if (set != 0)
        return set;
    uint32_t bit = UINT32_C(1) << (31 - __builtin_clz(prefix ^ other_prefix));
    uint32_t size = lockset_size(sets, low) + lockset_size(sets, high);
    set = (uint32_t)sets->branches.count << 2;
    vector_push(&sets->branches, (struct branch){above(prefix, bit), bit, low, high, size, NONE});
    map_put(&sets->by_halves, pair_key(low, high), set);
    return set;
}

uint32_t lockset_with(struct locksets *sets, uint32_t set, uint32_t lock, enum hold_mode mode) {
    if (set == LOCKSET_EMPTY || (is_single(set) && set >> 2 == lock))
        return single(lock, mode);
    if (is_single(set))
        return unite(sets, set, single(lock, mode));
    struct branch branch = *branch_of(sets, set);
    if (above(lock, branch.bit) != branch.prefix)
        return unite(sets, set, single(lock, mode));
    if (lock & branch.bit)
        return unite(sets, branch.low, lockset_with(sets, branch.high, lock, mode));
    return unite(sets, lockset_with(sets, branch.low, lock, mode), branch.high);
}

enum hold_mode lockset_mode(const struct locksets *sets, uint32_t set, uint32_t lock) {
    while (set != LOCKSET_EMPTY && !is_single(set)) {
        const struct branch *branch = branch_of(sets, set);
        set = lock & branch->bit ? branch->high : branch->low;
    }
    return set >> 2 == lock ? (enum hold_mode)(set & 3) : HOLD_NONE;
}

uint32_t lockset_next(const struct locksets *sets, uint32_t set, uint32_t first) {
    if (set == LOCKSET_EMPTY)
        return NONE;
    if (is_single(set))
        return set >> 2 >= first ? set >> 2 : NONE;
    const struct branch *branch = branch_of(sets, set);
    if (above(first, branch->bit) > branch->prefix)
        return NONE;
    uint32_t lock = lockset_next(sets, branch->low, first);
    return lock != NONE ? lock : lockset_next(sets, branch->high, first);
}

void lockset_halves(const struct locksets *sets, uint32_t set, uint32_t halves[2]) {
    halves[0] = branch_of(sets, set)->low;
    halves[1] = branch_of(sets, set)->high;
}

/* Walks down both sets to the parts that can have locks in common: these are equal, or one is
 * single or empty, or they branch at the same place. */
static void align(const struct locksets *sets, uint32_t *left, uint32_t *right) {
    while (*left != *right && *left != LOCKSET_EMPTY && *right != LOCKSET_EMPTY &&
           !is_single(*left) && !is_single(*right)) {
        bool left_wider = branch_of(sets, *left)->bit >= branch_of(sets, *right)->bit;
        uint32_t *wider = left_wider ? left : right;
        const struct branch *outer = branch_of(sets, *wider);
        const struct branch *inner = branch_of(sets, left_wider ? *right : *left);
        if (above(inner->prefix, outer->bit) != outer->prefix)
            *wider = LOCKSET_EMPTY;
        else if (inner->bit == outer->bit)
            return;
        else
            *wider = inner->prefix & outer->bit ? outer->high : outer->low;
    }
}

uint32_t lockset_intersect(struct locksets *sets, uint32_t left, uint32_t right) {
    align(sets, &left, &right);
    if (left == right)
        return left;
    if (left == LOCKSET_EMPTY || right == LOCKSET_EMPTY)
        return LOCKSET_EMPTY;
    if (is_single(left) || is_single(right)) {
        uint32_t one = is_single(left) ? left : right;
        enum hold_mode mode = lockset_mode(sets, left ^ right ^ one, one >> 2);
        return mode < (one & 3) ? single(one >> 2, mode) : one;
    }
    uint64_t key = pair_key(left, right);
    struct memo *memo = &sets->intersections[hash_number(key) >> (64 - MEMO_BITS)];
    if (memo->key != key) {
        struct branch a = *branch_of(sets, left), b = *branch_of(sets, right);
        uint32_t low = lockset_intersect(sets, a.low, b.low);
        uint32_t result = unite(sets, low, lockset_intersect(sets, a.high, b.high));
        *memo = (struct memo){key, result};
    }
    return memo->result;
}

uint32_t lockset_exclusive(struct locksets *sets, uint32_t set) {
    if (set == LOCKSET_EMPTY || is_single(set))
        return (set & 3) == HOLD_EXCLUSIVE ? set : LOCKSET_EMPTY;
    struct branch branch = *branch_of(sets, set);
    if (branch.exclusive == NONE) {
        uint32_t low = lockset_exclusive(sets, branch.low);
        branch.exclusive = unite(sets, low, lockset_exclusive(sets, branch.high));
        branch_of(sets, set)->exclusive = branch.exclusive;
    }
    return branch.exclusive;
}

uint32_t lockset_gate(const struct locksets *sets, uint32_t left, uint32_t right) {
    align(sets, &left, &right);
    if (left == LOCKSET_EMPTY || right == LOCKSET_EMPTY)
        return NONE;
    if (is_single(left) || is_single(right)) {
        uint32_t one = is_single(left) ? left : right;
        enum hold_mode mode = lockset_mode(sets, left ^ right ^ one, one >> 2);
        bool excludes =
            mode == HOLD_EXCLUSIVE || (mode != HOLD_NONE && (one & 3) == HOLD_EXCLUSIVE);
        return excludes ? one >> 2 : NONE;
    }
    const struct branch *a = branch_of(sets, left), *b = branch_of(sets, right);
    uint32_t gate = lockset_gate(sets, a->low, b->low);
    return gate != NONE ? gate : lockset_gate(sets, a->high, b->high);
}
