/* What replay keeps of the recorder's notices. */
#include "analyzer/replay/program.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#define RULES(origin, text)                                                                        \
    "- T1: suppressions origin \"" origin "\", suppressions rules \"" text "\"\n"

static void suppressions_are_kept_once_each(void **state) {
    (void)state;
    static const char *const expected[][2] = {{"a", "race:f"}, {"b", "race:f"}, {"a", "race:g"}};
    struct analyzed analyzed = analyze_text(
        RULES("a", "race:f") RULES("b", "race:f") RULES("a", "race:f") RULES("a", "race:g"), NULL);
    const struct program *program = analysis_program(analyzed.analysis);
    assert_int_equal(program->suppressions.count, COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const struct recorded_suppressions *kept = &program->suppressions.items[i];
        assert_string_equal(trace_string(program->symbols, kept->origin), expected[i][0]);
        assert_string_equal(trace_string(program->symbols, kept->text), expected[i][1]);
    }
    assert_int_equal(program->interrupt, 0);
    analyzed_free(&analyzed);
}

static void the_first_interrupt_is_kept(void **state) {
    (void)state;
    struct analyzed analyzed = analyze_text("- T1: lock x, interrupt 15, interrupt 2\n", NULL);
    assert_int_equal(analysis_program(analyzed.analysis)->interrupt, 15);
    analyzed_free(&analyzed);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(suppressions_are_kept_once_each),
        cmocka_unit_test(the_first_interrupt_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
