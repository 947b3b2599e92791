/* Cutting schedules down, against a run that fails if some chosen switches are all there. */
#include "analyzer/explore/minimise.h"
#include "tests/unit/testing.h"

enum { LONGEST = 60, SEEDS = 200, PLENTY = 10000 };

struct bug {
    uint64_t needed; /* a bit for each switch, by its site */
    unsigned runs;
};

static uint64_t bits_of(const struct trial *trial) {
    uint64_t bits = 0;
    vector_each (made, &trial->switches)
        bits |= UINT64_C(1) << made->site;
    return bits;
}

static bool fails(void *context, struct trial *candidate) {
    struct bug *bug = context;
    bug->runs++;
    return (bits_of(candidate) & bug->needed) == bug->needed;
}

static uint64_t cut(uint64_t seed, unsigned tries, struct bug *bug) {
    struct trial trial = {0};
    uint64_t length = hash_number(seed) % LONGEST + 1;
    for (uint64_t i = 0; i < length; i++)
        vector_push(&trial.switches, (struct thread_switch){.site = i});
    for (uint64_t i = 0; i < seed % 4; i++)
        bug->needed |= UINT64_C(1) << hash_combine(seed, i) % length;
    minimise(&trial, tries, fails, bug);
    uint64_t left = bits_of(&trial);
    vector_free(&trial.switches);
    return left;
}

static void only_the_needed_switches_stay(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct bug bug = {0};
        uint64_t left = cut(seed, PLENTY, &bug);
        assert_int_equal(left, bug.needed);
    }
}

static void with_few_tries_the_schedule_still_fails(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct bug bug = {0};
        uint64_t left = cut(seed, 3, &bug);
        assert_int_equal(left & bug.needed, bug.needed);
        assert_in_range(bug.runs, 1, 3);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_needed_switches_stay),
        cmocka_unit_test(with_few_tries_the_schedule_still_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
