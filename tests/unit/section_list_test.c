/* The packed list against a plain array. */
#include "analyzer/witness/section_list.h"
#include "tests/unit/testing.h"

enum { SECTIONS = 5 * SECTIONS_PER_BLOCK + 3, LOCK_BITS = 29 };

struct pair {
    struct section_list list;
    struct section plain[SECTIONS];
    uint32_t count, number, order;
};

static struct section *open_section_of(struct pair *pair, uint32_t lock) {
    for (uint32_t i = 0; i < pair->count; i++)
        if (pair->plain[i].lock == lock && pair->plain[i].release == NONE)
            return &pair->plain[i];
    return NULL;
}

/* Releases the lock if it is held, and else takes it. */
static void toggle(struct pair *pair, uint32_t lock, bool shared, bool opaque) {
    struct event event = {.number = pair->number, .id = lock};
    struct section *open = open_section_of(pair, lock);
    if (open != NULL) {
        open->release = pair->number;
        section_list_release(&pair->list, &event);
        return;
    }
    event.flags = (uint8_t)((shared ? EVENT_SHARED : 0) | (opaque ? EVENT_OPAQUE : 0));
    section_list_acquire(&pair->list, &event, pair->order);
    pair->plain[pair->count++] =
        (struct section){pair->number, NONE, lock, pair->order, 0, shared, opaque};
}

static void assert_same_section(const struct pair *pair, uint32_t index) {
    struct section expected = pair->plain[index], got = section_at(&pair->list, index);
    uint32_t outer = index;
    while (outer > 0 && pair->plain[outer - 1].release <= expected.release)
        outer--;
    assert_int_equal(got.acquire, expected.acquire);
    assert_int_equal(got.release, expected.release);
    assert_int_equal(got.lock, expected.lock);
    assert_int_equal(got.order, expected.order);
    assert_int_equal(got.outer, outer);
    assert_int_equal(got.shared, expected.shared);
    assert_int_equal(got.opaque, expected.opaque);
    assert_int_equal(section_list_count_through(&pair->list, expected.acquire - 1), index);
    assert_int_equal(section_list_count_through(&pair->list, expected.acquire), index + 1);
}

static void lists_behave_like_arrays(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 300; round++) {
        struct pair pair = {0};
        uint32_t count = 1 + random_below(&seed, SECTIONS), locks = 1U << random_below(&seed, 8);
        uint32_t spacing = 1U << random_below(&seed, LOCK_BITS - 6);
        uint32_t pace = 1U << random_below(&seed, 21), modes = 1 + random_below(&seed, 2);
        /* One leap makes fields as wide as they get. */
        uint32_t leap_at = random_below(&seed, 4 * count);
        for (uint32_t step = 0; pair.count < count; step++) {
            uint32_t leap = step == leap_at ? 1U << 31 : 0;
            pair.number += 1 + random_below(&seed, pace) + leap;
            pair.order += 1 + random_below(&seed, pace) + leap;
            uint32_t lock = random_below(&seed, locks) * spacing,
                     shared = random_below(&seed, modes);
            toggle(&pair, lock, shared, random_below(&seed, modes));
        }
        assert_int_equal(pair.list.count, count);
        for (uint32_t i = 0; i < count; i++)
            assert_same_section(&pair, i);
        section_list_free(&pair.list);
    }
}

static void a_section_of_a_long_run_takes_a_few_bytes(void **state) {
    (void)state;
    enum { COUNT = 100000 };
    struct memory_account account = {0};
    struct memory_account *previous = memory_charge_to(&account);
    struct section_list list = {0};
    uint64_t seed = 1;
    for (uint32_t i = 0; i < COUNT; i++) {
        struct event event = {.number = 1 + 5 * i, .id = random_below(&seed, 256)};
        section_list_acquire(&list, &event, 4 * i);
        event.number += 1 + random_below(&seed, 4);
        section_list_release(&list, &event);
    }
    section_list_free(&list);
    memory_charge_to(previous);
    assert_in_range(account.peak, COUNT, 5 * COUNT);
    assert_int_equal(account.used, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_behave_like_arrays),
        cmocka_unit_test(a_section_of_a_long_run_takes_a_few_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
