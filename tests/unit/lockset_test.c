/* The shared trees against plain arrays of modes. */
#include "analyzer/replay/lockset.h"
#include "support/vector.h"
#include "tests/unit/testing.h"

#include <string.h>

static const uint32_t locks[] = {0, 1, 2, 3, 8, 9, 64, 1000, 16383, 16384, 1 << 20, (1 << 30) - 1};
enum { LOCKS = COUNT_OF(locks) };

struct pair {
    uint32_t set;
    enum hold_mode modes[LOCKS];
};

static struct pair random_set(struct locksets *sets, uint64_t *seed) {
    struct pair pair = {0};
    for (uint32_t changes = random_below(seed, 14); changes > 0; changes--) {
        uint32_t i = random_below(seed, LOCKS);
        pair.modes[i] = (enum hold_mode)random_below(seed, 3);
        pair.set = lockset_with(sets, pair.set, locks[i], pair.modes[i]);
    }
    return pair;
}

static void assert_set_is(struct locksets *sets, uint32_t set, const enum hold_mode *modes) {
    uint32_t built = LOCKSET_EMPTY, first = 0, size = 0;
    for (size_t i = 0; i < LOCKS; i++) {
        assert_int_equal(lockset_mode(sets, set, locks[i]), modes[i]);
        if (modes[i] == HOLD_NONE)
            continue;
        assert_int_equal(lockset_next(sets, set, first), locks[i]);
        first = locks[i] + 1;
        built = lockset_with(sets, built, locks[i], modes[i]);
        size++;
    }
    assert_int_equal(lockset_next(sets, set, first), NONE);
    assert_int_equal(lockset_size(sets, set), size);
    assert_int_equal(set, built);
}

static void sets_behave_like_arrays(void **state) {
    (void)state;
    struct locksets *sets = locksets_new();
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        struct pair left = random_set(sets, &seed), right = random_set(sets, &seed);
        enum hold_mode common[LOCKS], exclusive[LOCKS];
        uint32_t gate = NONE;
        for (size_t i = LOCKS; i-- > 0;) {
            common[i] = left.modes[i] < right.modes[i] ? left.modes[i] : right.modes[i];
            exclusive[i] = left.modes[i] == HOLD_EXCLUSIVE ? HOLD_EXCLUSIVE : HOLD_NONE;
            if (common[i] != HOLD_NONE && left.modes[i] + right.modes[i] > 2 * HOLD_SHARED)
                gate = locks[i];
        }
        assert_set_is(sets, left.set, left.modes);
        assert_set_is(sets, lockset_intersect(sets, left.set, right.set), common);
        assert_set_is(sets, lockset_exclusive(sets, left.set), exclusive);
        assert_int_equal(lockset_gate(sets, left.set, right.set), gate);
    }
    locksets_free(sets);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sets_behave_like_arrays)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
