#include "recorder/collector/folding.h"
#include "tests/unit/testing.h"

static uint64_t folded(struct folding *folding, struct trace_event event) {
    return fold_event(folding, &event) ? event.object : UINT64_MAX;
}

static struct trace_event write_at(uint64_t address) {
    return (struct trace_event){.kind = TRACE_WRITE, .object = address, .value = 8};
}

static void linux_regions_stay_apart(void **state) {
    (void)state;
    struct folding folding = {0};
    assert_int_equal(folded(&folding, write_at(0x420000)), 0x420000);
    assert_int_equal(folded(&folding, write_at(0xaaaad0001000)), 0x2aaad0001000);
    assert_int_equal(folded(&folding, write_at(0xfffffffffff8)), 0x7ffffffffff8);
    struct trace_event load = {.kind = TRACE_MODULE_LOAD, .object = 0xaaaad0000000};
    assert_int_equal(folded(&folding, load), 0x2aaad0000000);
}

static void other_operands_stay(void **state) {
    (void)state;
    const struct trace_event events[] = {
        write_at(TRACE_SHARED_START),
        {.kind = TRACE_TIME, .object = 0xaaaad0001000},
        {.kind = TRACE_SIGNAL, .flags = TRACE_KERNEL_OBJECT, .object = 0xaaaad0001000},
    };
    for (size_t i = 0; i < sizeof events / sizeof *events; i++)
        assert_int_equal(folded(&(struct folding){0}, events[i]), events[i].object);
}

static void regions_that_meet_are_refused(void **state) {
    (void)state;
    struct folding folding = {0};
    assert_int_equal(folded(&folding, write_at(0x2aaad0001000)), 0x2aaad0001000);
    assert_int_equal(folded(&folding, write_at(0xaaaad0001000)), UINT64_MAX);
    assert_int_equal(folded(&(struct folding){0}, write_at(TRACE_ADDRESS_LIMIT - 4)), UINT64_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(linux_regions_stay_apart),
        cmocka_unit_test(other_operands_stay),
        cmocka_unit_test(regions_that_meet_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
