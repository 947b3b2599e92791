/* What a finding says once steered runs have judged it. */
#include "analyzer/confirm/verdict.h"
#include "analyzer/report/fields.h"
#include "tests/unit/testing.h"

#include <string.h>

static void a_late_confirmation_replaces_the_earlier_verdict(void **state) {
    (void)state;
    json_t *finding = json_pack("{si s[ss]}", "seed", 7, "notes", "A doubt.", "The seed.");
    json_t *hang = json_pack("{ss}", "kind", "deadlock");
    verdict_not_tried(finding, "No reason.");
    verdict_happened(finding, 1, hang);
    const json_t *notes = json_object_get(finding, "notes");
    assert_int_equal(json_array_size(notes), 2);
    assert_string_equal(string_of(json_array_get(notes, 0)), "The seed.");
    assert_non_null(strstr(string_of(json_array_get(notes, 1)), "Confirmed"));
    json_decref(hang);
    json_decref(finding);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_late_confirmation_replaces_the_earlier_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
