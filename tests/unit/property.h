/* Properties that must hold on many random traces. SNARL_TEST_SCALE multiplies how many. */
#ifndef SNARL_TESTS_PROPERTY_H
#define SNARL_TESTS_PROPERTY_H

#include "tests/unit/analyzed.h"

struct sample {
    uint64_t seed;
    struct small_trace trace;
    struct oracle oracle;
    void *context;
};

uint64_t test_scale(void);

/* Calls `check` on traces with any combination of `features`. It says what is wrong and returns
 * false; the trace is then printed, and the test fails. */
void check_property(bool (*check)(const struct sample *sample), unsigned features, unsigned count,
                    void *context);

/* Whether all of `part` are in `whole`. If not, prints `complaint` with the lines of one. */
bool bugs_within(const struct bugs *part, const struct bugs *whole, const char *complaint);

#endif
