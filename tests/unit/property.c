#include "tests/unit/property.h"

#include "tests/unit/testing.h"

#include <inttypes.h>
#include <stdlib.h>

uint64_t test_scale(void) {
    const char *scale = getenv("SNARL_TEST_SCALE");
    return scale != NULL ? strtoull(scale, NULL, 10) : 1;
}

void check_property(bool (*check)(const struct sample *sample), unsigned features, unsigned count,
                    void *context) {
    uint64_t seeds = count * test_scale();
    assert_true(seeds > 0);
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        struct sample sample = {.seed = seed, .context = context};
        struct small_trace *trace = &sample.trace;
        random_trace(trace, seed, random_shape(seed, features));
        oracle_init(&sample.oracle, trace->events.items, trace->events.count, &trace->symbols);
        bool holds = check(&sample);
        if (!holds)
            small_trace_print(trace);
        small_trace_free(trace);
        if (!holds)
            fail_msg("on the trace above, from seed %" PRIu64, seed);
    }
}

bool bugs_within(const struct bugs *part, const struct bugs *whole, const char *complaint) {
    vector_each (bug, part) {
        if (bugs_have(whole, *bug))
            continue;
        print_error("%s:", complaint);
        each_event (index, *bug)
            print_error(" t.c:%" PRIu64, index + 1);
        print_error("\n");
        return false;
    }
    return true;
}
