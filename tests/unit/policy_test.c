/* Damaged reports and policy files, under the sanitizers; and patterns against an oracle. */
#include "analyzer/report/policy/config.h"
#include "analyzer/report/policy/glob_rule.h"
#include "analyzer/report/policy/tsan.h"
#include "analyzer/report/text_file.h"
#include "tests/unit/testing.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define GOLDEN "tests/golden/policy/"

static int scratch;
static char *scratch_path;

static int open_scratch(void **state) {
    (void)state;
    scratch = memfd_create("scratch", MFD_CLOEXEC);
    scratch_path = format_string("/proc/self/fd/%d", scratch);
    return scratch < 0;
}

static int close_scratch(void **state) {
    (void)state;
    deallocate(scratch_path);
    return close(scratch);
}

static void fill_scratch(const char *bytes, size_t length) {
    assert_int_equal(ftruncate(scratch, 0), 0);
    assert_int_equal(pwrite(scratch, bytes, length, 0), length);
}

/* Of a race in this frame. Frees the set. `by_first` is what its first rule says when asked
 * directly, without the index. */
static bool is_suppressed(struct suppressions *suppressions, struct frame frame, bool *by_first) {
    struct report *report = report_new();
    struct arena *arena = &report->arena;
    struct side_account side = {.site = &frame};
    struct account account = {0};
    struct instance instance = {.kind = FINDING_DATA_RACE, .account = &account};
    struct finding finding = {.id = "00000000"};
    list_add(arena, &side.stack, &frame);
    list_add(arena, &account.sides, &side);
    list_add(arena, &finding.instances, &instance);
    list_add(arena, &report->findings, &finding);
    const struct suppression *first = &suppressions->all.items[0];
    *by_first = first->matches(first->rule, &(struct candidate){.instance = &instance});
    suppressions_cover(suppressions, report);
    bool is_covered = instance_is_covered(&instance);
    report_free(report);
    suppressions_free(suppressions);
    return is_covered;
}

static bool tsan_line_matches(const char *line, struct frame frame) {
    struct suppressions suppressions = {0};
    struct error error;
    bool by_rule;
    assert_true(
        tsan_rule_add(&suppressions, &(struct recorded_rule){"test", line, 1, NULL}, &error));
    bool is_covered = is_suppressed(&suppressions, frame, &by_rule);
    assert_int_equal(is_covered, by_rule);
    return is_covered;
}

static bool matches_function(const char *line, const char *function) {
    return tsan_line_matches(line, (struct frame){.function = function});
}

static void random_word(char *word, const char *letters, uint64_t *seed) {
    size_t length = 1 + random_below(seed, 5);
    for (size_t i = 0; i < length; i++)
        word[i] = letters[random_below(seed, (uint32_t)strlen(letters))];
    word[length] = '\0';
}

/* But for a $ after a piece that occurs twice, where ThreadSanitizer tries only the first. */
static void tsan_patterns_are_globs_with_optional_anchors(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 3000; round++) {
        char pattern[8], name[8];
        random_word(pattern, "ab*", &seed);
        random_word(name, "ab", &seed);
        bool at_start = random_below(&seed, 2), at_end = random_below(&seed, 2);
        char *line = format_string("race:%s%s%s", at_start ? "^" : "", pattern, at_end ? "$" : "");
        char *glob = format_string("%s%s%s", at_start ? "" : "*", pattern, at_end ? "" : "*");
        const char *piece = strrchr(pattern, '*') != NULL ? strrchr(pattern, '*') + 1 : pattern;
        bool repeats = at_end && *piece != '\0' && strstr(name, piece) != NULL &&
                       strstr(strstr(name, piece) + 1, piece) != NULL;
        bool matches = matches_function(line, name), glob_matches = fnmatch(glob, name, 0) == 0;
        if (matches != glob_matches && (matches || !repeats))
            fail_msg("%s on %s", line, name);
        deallocate(line);
        deallocate(glob);
    }
}

static void the_index_hides_no_match_of_a_glob(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int round = 0; round < 20000; round++) {
        char glob[8], name[8];
        random_word(glob, "aab./*?[]", &seed);
        random_word(name, "aab./[", &seed);
        struct suppressions suppressions = {0};
        struct glob_rule rule = {0};
        list_add(&suppressions.arena, &rule.globs[round % 2 ? BY_FILE : BY_FUNCTION], glob);
        assert_true(glob_rule_add(&suppressions, &rule, glob));
        bool by_rule;
        bool is_covered =
            is_suppressed(&suppressions, (struct frame){.file = name, .function = name}, &by_rule);
        if (is_covered != by_rule)
            fail_msg("%s on %s", glob, name);
    }
}

static void parameter_lists_are_ignored_where_a_frame_has_none(void **state) {
    (void)state;
    assert_true(matches_function("race:(anonymous namespace)::Cache::~Cache()",
                                 "(anonymous namespace)::Cache::~Cache"));
    assert_true(matches_function("race:Task::operator()(int) const", "Task::operator()"));
    assert_true(matches_function("race:Log::operator<<(int)", "Log::operator<<"));
    assert_true(matches_function("race:Slot<void (int)>::emit(int)", "Slot<void (int)>::emit"));
    assert_false(matches_function("race:Slot<void (int)>::emit(int)", "Slot<void (int)>::clear"));
    assert_false(matches_function("race:Queue::push(int)", "Queue::push_all"));
    assert_false(matches_function("race:*(int)", "anything"));
}

static void parameter_lists_count_where_they_are_known(void **state) {
    (void)state;
    struct frame overload = {.function = "Cache::put", .signature = "Cache::put(double)"};
    assert_true(tsan_line_matches("race:Cache::put(double)", overload));
    assert_false(tsan_line_matches("race:Cache::put(int)", overload));
    struct frame in_c = {.function = "put", .file = "/a/b.c", .relative_file = "b.c"};
    assert_false(tsan_line_matches("race:put(int)", in_c));
}

static void damage_text(struct text *text, uint64_t *seed) {
    static const char bytes[] = "\n\r\t :-[]{}*&\"'#,\xff";
    text->items[random_below(seed, (uint32_t)text->count)] =
        bytes[random_below(seed, sizeof bytes)];
    if (random_below(seed, 2) == 0)
        text->count = 1 + random_below(seed, (uint32_t)text->count);
}

static bool read_config(const char *path, struct error *error) {
    struct policy policy = {0};
    struct config config = {.path = copy_string(path)};
    bool good = config_read(&config, &policy, error);
    config_free(&config);
    policy_free(&policy);
    return good;
}

static bool read_baseline(const char *path, struct error *error) {
    struct baseline baseline = {0};
    bool good = baseline_read(&baseline, path, error);
    baseline_free(&baseline);
    return good;
}

static void check_damaged(const char *golden, bool (*read)(const char *, struct error *)) {
    enum { ROUNDS = 1000 };
    uint64_t seed = 2;
    int refused = 0;
    for (int round = 0; round < ROUNDS; round++) {
        struct text text;
        struct error error;
        assert_true(text_file_read(golden, 1, &text, &error));
        damage_text(&text, &seed);
        fill_scratch(text.items, text.count);
        text_free(&text);
        if (read(scratch_path, &error))
            continue;
        assert_memory_equal(error.message, scratch_path, strlen(scratch_path));
        refused++;
    }
    assert_in_range(refused, 1, ROUNDS - 1);
}

static void damaged_files_are_read_or_refused_by_name(void **state) {
    (void)state;
    check_damaged(GOLDEN "config-1.yaml", read_config);
    check_damaged(GOLDEN "baseline-1.txt", read_baseline);
    check_damaged(GOLDEN "baseline-2.txt", read_baseline);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tsan_patterns_are_globs_with_optional_anchors),
        cmocka_unit_test(the_index_hides_no_match_of_a_glob),
        cmocka_unit_test(parameter_lists_are_ignored_where_a_frame_has_none),
        cmocka_unit_test(parameter_lists_count_where_they_are_known),
        cmocka_unit_test(damaged_files_are_read_or_refused_by_name),
    };
    return cmocka_run_group_tests(tests, open_scratch, close_scratch);
}
