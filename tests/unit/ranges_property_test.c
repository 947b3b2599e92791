/* The screen keeps one cell for a run of equal words, and gives the engines one variable for it.
 * On random long ranges, vclock must still find the pairs that a byte-by-byte oracle does. */
#include "analyzer/detect/algorithms.h"
#include "analyzer/engine/analysis.h"
#include "support/text.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <string.h>

enum { THREADS = 3, STEPS = 14, SEEDS = 2250, FIRST_LINE = 3 };
/* The memory straddles the end of a tree of spans. Stretched, it takes up spans of every width. */
enum { SIZE = 1024, MIDDLE = 1 << 28 };
static const uint32_t stretches[] = {1, 1, 32, 33, 1024, 5000, 32768};

enum action { READ, WRITE, ALLOCATE };

struct step {
    enum action action;
    uint32_t thread, begin, end;
    bool is_locked;
    uint32_t clock[THREADS];
};

/* Crowded steps renew a word piece by piece. */
static uint32_t random_offset(uint64_t *seed, bool is_crowded) {
    if (is_crowded)
        return random_below(seed, 4) * 3;
    static const uint32_t grains[] = {128, 128, 128, 8, 4, 1};
    uint32_t grain = grains[random_below(seed, COUNT_OF(grains))];
    return random_below(seed, SIZE / grain) * grain;
}

static void make_steps(struct step *steps, uint64_t seed) {
    uint32_t clocks[THREADS][THREADS] = {0}, lock_clock[THREADS] = {0};
    bool is_crowded = seed % 3 == 0;
    for (size_t i = 0; i < STEPS; i++) {
        uint32_t one = random_offset(&seed, is_crowded), other = random_offset(&seed, is_crowded);
        struct step *step = &steps[i];
        step->action = (enum action)(random_below(&seed, 5) / 2);
        step->thread = random_below(&seed, THREADS);
        step->begin = one < other ? one : other;
        step->end = one == other ? one + 1 : one + other - step->begin;
        step->is_locked = random_below(&seed, 2);
        uint32_t *clock = clocks[step->thread];
        clock[step->thread]++;
        for (size_t t = 0; step->is_locked && t < THREADS; t++)
            lock_clock[t] = clock[t] = clock[t] > lock_clock[t] ? clock[t] : lock_clock[t];
        memcpy(step->clock, clock, sizeof step->clock);
    }
}

static bool races(const struct step *steps, size_t first, size_t second) {
    const struct step *a = &steps[first], *b = &steps[second];
    if (a->action == ALLOCATE || b->action == ALLOCATE ||
        (a->action == READ && b->action == READ) || a->clock[a->thread] <= b->clock[a->thread])
        return false;
    for (uint32_t byte = a->begin; byte < a->end; byte++) {
        bool is_shared = byte >= b->begin && byte < b->end;
        for (size_t i = first; is_shared && i < second; i++)
            is_shared =
                steps[i].action != ALLOCATE || byte < steps[i].begin || byte >= steps[i].end;
        if (is_shared)
            return true;
    }
    return false;
}

static void write_scenario(struct text *text, const struct step *steps, uint32_t stretch) {
    static const char *const verbs[] = {"read", "write", "allocate"};
    text_add(text, "addresses: true\nevents:\n");
    for (const struct step *step = steps; step < steps + STEPS; step++)
        text_printf(text, "- T%u: %s%s %u %u%s\n", step->thread, step->is_locked ? "lock 8, " : "",
                    verbs[step->action], MIDDLE - SIZE / 2 * stretch + step->begin * stretch,
                    (step->end - step->begin) * stretch, step->is_locked ? ", unlock 8" : "");
}

static void find_races(const char *scenario, unsigned jobs, bool found[STEPS][STEPS]) {
    struct error error;
    struct trace_reader *reader = trace_reader_from_text("ranges.yaml", scenario, &error);
    assert_non_null(reader);
    struct analysis_options options = {.algorithms = UINT32_C(1) << algorithm_find("vclock"),
                                       .jobs = jobs};
    struct analysis *analysis = analysis_new(reader, &options, &all_engines);
    assert_true(analysis_run(analysis, &error));
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    each_lead (finding, analysis_findings(analysis))
        found[trace_site_frame(symbols, finding->sides[0].site)->line - FIRST_LINE]
             [trace_site_frame(symbols, finding->sides[1].site)->line - FIRST_LINE] = true;
    analysis_free(analysis);
    trace_reader_close(reader);
}

static void long_ranges_race_as_their_bytes_do(void **state) {
    (void)state;
    size_t race_count = 0;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        struct step steps[STEPS];
        struct text scenario = {0};
        bool found[STEPS][STEPS] = {0};
        make_steps(steps, seed);
        write_scenario(&scenario, steps, stretches[seed % COUNT_OF(stretches)]);
        find_races(scenario.items, seed % 8 == 0 ? 2 : 1, found);
        for (size_t second = 0; second < STEPS; second++) {
            for (size_t first = 0; first < second; first++) {
                if (found[first][second] != races(steps, first, second))
                    fail_msg("steps %zu and %zu, from 0, of\n%s", first, second, scenario.items);
                race_count += found[first][second];
            }
        }
        text_free(&scenario);
    }
    assert_true(race_count > SEEDS);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(long_ranges_race_as_their_bytes_do)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
