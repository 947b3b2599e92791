/* What a finding says once steered runs have judged it. */
#include "analyzer/explore/confirmation.h"
#include "tests/unit/testing.h"

#include <string.h>

static void a_late_confirmation_replaces_the_earlier_verdict(void **state) {
    (void)state;
    struct arena arena = {0};
    struct account predicted = {0}, happened = {0};
    struct finding finding = {0};
    list_add(&arena, &predicted.notes, "A doubt.");
    finding_add_instance(
        &arena, &finding,
        &(struct instance){.kind = FINDING_POTENTIAL_DEADLOCK, .account = &predicted});
    confirmation_shown_by_seed(&arena, &finding, 7);
    confirmation_not_tried(&arena, &finding, "No reason.");
    confirmation_happened(&arena, &finding, 1,
                          &(struct instance){.kind = FINDING_DEADLOCK, .account = &happened});
    assert_string_equal(finding_kind(&finding)->name, "deadlock");
    assert_int_equal(finding_confidence(&finding), OBSERVED);
    const string_list *notes = &account_of(&finding)->notes;
    assert_int_equal(notes->count, 2);
    assert_non_null(strstr(notes->items[0], "--seed 7"));
    assert_non_null(strstr(notes->items[1], "Confirmed"));
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_late_confirmation_replaces_the_earlier_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
