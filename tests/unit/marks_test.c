/* Looking for the screen's candidates in a range of memory. */
#include "analyzer/replay/marks.h"
#include "tests/unit/testing.h"

#include <unistd.h>

/* The end of the first process names such a range at address 0, whose last byte would be the last
 * of all memory. */
static void an_empty_range_is_searched_at_once(void **state) {
    (void)state;
    static struct marks marks;
    static volatile uint64_t places[] = {0, WORD_SIZE, SHADOW_PAGE_SIZE};
    alarm(60);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        assert_int_equal(marks_next_word(&marks, false, places[i], places[i]), places[i]);
    alarm(0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_empty_range_is_searched_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
