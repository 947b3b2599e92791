/* The instances of a finding, and reports as they are stored and read again. */
#include "analyzer/report/formats/format.h"
#include "analyzer/report/json/read.h"
#include "analyzer/report/json/write.h"
#include "analyzer/report/merge/merge.h"
#include "tests/unit/testing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define GOLDEN "tests/golden/policy/report-1.json"

/* The highest confidence that each subject came with must be there, unless more subjects came than
 * fit; and whatever is missing must be marked. */
static void a_finding_keeps_its_strongest_instances_and_marks_the_rest(void **state) {
    (void)state;
    enum { MOST_SUBJECTS = 2 * INSTANCE_LIMIT, MOST_CALLERS = 4 };
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        struct arena arena = {0};
        struct finding finding = {0};
        uint32_t subjects = 1 + random_below(&seed, MOST_SUBJECTS);
        unsigned given[MOST_SUBJECTS] = {0}, kept[MOST_SUBJECTS] = {0}, strongest = 0;
        unsigned callers[MOST_SUBJECTS] = {0}, subject_count = 0, instance_count = 0;
        for (uint32_t left = 1 + random_below(&seed, 60); left > 0; left--) {
            struct instance instance = {.confidence = random_below(&seed, OBSERVED + 1)};
            instance.subject = random_below(&seed, subjects);
            instance.callers = random_below(&seed, MOST_CALLERS);
            finding_add_instance(&arena, &finding, &instance);
            subject_count += callers[instance.subject] == 0;
            instance_count += !(callers[instance.subject] >> instance.callers & 1);
            callers[instance.subject] |= 1U << instance.callers;
            given[instance.subject] = MAX(given[instance.subject], instance.confidence + 1);
            strongest = MAX(strongest, instance.confidence);
        }
        list_each (instance, &finding.instances)
            kept[instance->subject] = MAX(kept[instance->subject], instance->confidence + 1);
        assert_int_equal(finding_confidence(&finding), strongest);
        assert_int_equal(finding.instances.count, MIN(instance_count, INSTANCE_LIMIT));
        assert_int_equal(finding.overflow != 0, instance_count > INSTANCE_LIMIT);
        assert_int_equal((finding.overflow & MORE_SUBJECTS) != 0, subject_count > INSTANCE_LIMIT);
        if (subject_count <= INSTANCE_LIMIT)
            assert_memory_equal(kept, given, sizeof given);
        arena_free(&arena);
    }
}

static struct report *read_back(const json_t *document, struct error *error) {
    char path[] = "/tmp/snarl-report-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(json_dumpfd(document, file, JSON_COMPACT), 0);
    close(file);
    struct report *report = report_read(path, error);
    unlink(path);
    return report;
}

static void a_stored_report_is_written_as_it_was(void **state) {
    (void)state;
    struct error error;
    json_t *stored = json_load_file(GOLDEN, 0, NULL);
    struct report *report = read_back(stored, &error);
    assert_non_null(report);
    json_t *written = report_to_json(report);
    assert_true(json_equal(written, stored));
    json_decref(written);
    json_decref(stored);
    report_free(report);
}

static json_t *odd_value(uint64_t *seed) {
    static const char *const values[] = {"null",
                                         "true",
                                         "-1",
                                         "0",
                                         "9223372036854775807",
                                         "-9223372036854775808",
                                         "1e300",
                                         "\"\"",
                                         "\"\\u001b`%n\"",
                                         "[]",
                                         "{}",
                                         "[null, 1, []]"};
    return json_loads(values[random_below(seed, COUNT_OF(values))], JSON_DECODE_ANY, NULL);
}

static void damage(json_t *value, uint64_t *seed) {
    enum { ONE_IN = 500 };
    for (size_t i = 0; i < json_array_size(value); i++) {
        if (random_below(seed, ONE_IN) == 0)
            json_array_set_new(value, i, odd_value(seed));
        damage(json_array_get(value, i), seed);
    }
    for (void *at = json_object_iter(value); at != NULL; at = json_object_iter_next(value, at)) {
        if (random_below(seed, ONE_IN / 20) == 0)
            json_object_iter_set_new(value, at, json_null());
        else if (random_below(seed, ONE_IN) == 0)
            json_object_iter_set_new(value, at, odd_value(seed));
        damage(json_object_iter_value(at), seed);
    }
}

static void check_every_format(const struct report *report) {
    for (size_t i = 0; report_formats[i] != NULL; i++) {
        char *text;
        size_t length;
        FILE *stream = open_memstream(&text, &length);
        report_formats[i]->write(stream, report, &(struct report_style){.suspected = true});
        fclose(stream);
        assert_true(length > 0);
        assert_null(memchr(text, '\033', length));
        free(text);
    }
}

static void damaged_reports_are_refused_or_written_in_every_format(void **state) {
    (void)state;
    json_t *golden = json_load_file(GOLDEN, 0, NULL);
    report_list reports = {0};
    uint64_t seed = 3;
    int refused = 0, merged = 0;
    while (merged < 30) {
        struct error error;
        json_t *copy = json_deep_copy(golden);
        damage(copy, &seed);
        struct report *report = read_back(copy, &error);
        json_decref(copy);
        if (report == NULL) {
            assert_non_null(strstr(error.message, "snarl-report-"));
            assert_in_range(++refused, 1, 2000);
            continue;
        }
        vector_push(&reports, report);
        if (reports.count < 2)
            continue;
        report = merge_reports(&reports);
        check_every_format(report);
        report_free(report);
        merged++;
    }
    assert_int_not_equal(refused, 0);
    json_decref(golden);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_finding_keeps_its_strongest_instances_and_marks_the_rest),
        cmocka_unit_test(a_stored_report_is_written_as_it_was),
        cmocka_unit_test(damaged_reports_are_refused_or_written_in_every_format),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
