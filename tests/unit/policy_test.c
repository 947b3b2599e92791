/* Damaged reports and policy files, under the sanitizers; and patterns against an oracle. */
#include "analyzer/report/fields.h"
#include "analyzer/report/policy/baseline.h"
#include "analyzer/report/policy/config.h"
#include "analyzer/report/policy/text_file.h"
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

/* Frees both. */
static bool is_suppressed(suppressions *all, json_t *finding) {
    json_t *report = json_pack("{s[o]}", "findings", finding);
    suppressions_apply(all, report);
    bool suppressed = field_count(report, "findings") == 0;
    json_decref(report);
    suppressions_free(all);
    return suppressed;
}

static bool tsan_line_matches(const char *line, const char *function) {
    fill_scratch(line, strlen(line));
    suppressions all = {0};
    struct error error;
    assert_true(tsan_suppressions_read(scratch_path, &all, &error));
    json_t *finding =
        json_pack("{ss s[{s[{ss}]}]}", "kind", "data-race", "sides", "stack", "function", function);
    return is_suppressed(&all, finding);
}

static void random_word(char *word, const char *letters, uint64_t *seed) {
    size_t length = 1 + random_below(seed, 5);
    for (size_t i = 0; i < length; i++)
        word[i] = letters[random_below(seed, (uint32_t)strlen(letters))];
    word[length] = '\0';
}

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
        if (tsan_line_matches(line, name) != (fnmatch(glob, name, 0) == 0))
            fail_msg("%s on %s", line, name);
        deallocate(line);
        deallocate(glob);
    }
}

static void clues_hide_no_match_of_a_glob(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int round = 0; round < 20000; round++) {
        char glob[8], name[8];
        random_word(glob, "aab./*?[]", &seed);
        random_word(name, "aab./[", &seed);
        const char *key = round % 2 ? "file" : "function";
        json_t *rule = json_pack("{s[s]}", key, glob);
        json_t *finding = json_pack("{s[{ss}]}", "sites", key, name);
        bool matches = glob_rule_matches(rule, finding);
        suppressions all = {0};
        vector_push(&all, (struct suppression){glob_rule_matches, glob_rule_add_clues, rule,
                                               copy_string(glob), false});
        if (is_suppressed(&all, finding) != matches)
            fail_msg("%s %s on %s", key, glob, name);
    }
}

static void tsan_patterns_may_have_parameter_lists(void **state) {
    (void)state;
    assert_true(tsan_line_matches("race:(anonymous namespace)::Cache::~Cache()",
                                  "(anonymous namespace)::Cache::~Cache"));
    assert_true(tsan_line_matches("race:Task::operator()(int) const", "Task::operator()"));
    assert_true(tsan_line_matches("race:Log::operator<<(int)", "Log::operator<<"));
    assert_true(tsan_line_matches("race:Slot<void (int)>::emit(int)", "Slot<void (int)>::emit"));
    assert_false(tsan_line_matches("race:Slot<void (int)>::emit(int)", "Slot<void (int)>::clear"));
    assert_false(tsan_line_matches("race:Queue::push(int)", "Queue::push_all"));
    assert_false(tsan_line_matches("race:*(int)", "anything"));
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
    json_t *baseline = baseline_read(path, error);
    bool good = baseline != NULL;
    json_decref(baseline);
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
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tsan_patterns_are_globs_with_optional_anchors),
        cmocka_unit_test(clues_hide_no_match_of_a_glob),
        cmocka_unit_test(tsan_patterns_may_have_parameter_lists),
        cmocka_unit_test(damaged_files_are_read_or_refused_by_name),
    };
    return cmocka_run_group_tests(tests, open_scratch, close_scratch);
}
