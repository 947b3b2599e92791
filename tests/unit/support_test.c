#include "support/map.h"
#include "support/output.h"
#include "support/text.h"
#include "support/vector.h"
#include "tests/unit/testing.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void map_behaves_like_an_array(void **state) {
    (void)state;
    enum { KEYS = 300 };
    uint64_t model[KEYS] = {0}, seed = 1;
    struct map map = {0};
    for (uint64_t step = 1; step < 50000; step++) {
        uint64_t key = random_below(&seed, KEYS);
        assert_int_equal(map_get(&map, key << 40), model[key]);
        if (random_below(&seed, 2)) {
            map_put(&map, key << 40, step);
            model[key] = step;
        } else {
            assert_int_equal(map_remove(&map, key << 40), model[key]);
            model[key] = 0;
        }
    }
    size_t count = 0;
    map_each (entry, &map) {
        assert_int_equal(entry->value, model[entry->key >> 40]);
        count++;
    }
    assert_int_equal(count, map.count);
    map_free(&map);
}

static void slots_start_zeroed(void **state) {
    (void)state;
    VECTOR(int) numbers = {0};
    vector_push(&numbers, 7);
    *vector_slot(&numbers, 99) = 5;
    int sum = 0;
    vector_each (number, &numbers)
        sum += *number;
    assert_int_equal(numbers.count, 100);
    assert_int_equal(sum, 12);
    vector_free(&numbers);
}

static void untrusted_text_is_made_printable(void **state) {
    (void)state;
    static const char *const pairs[][2] = {
        {"plain <b> \"é\" 😀", "plain <b> \"é\" 😀"},
        {"\033[31m\n", "\\x1b[31m\\x0a"},
        {"cut \xc3", "cut \\xc3"},
        {"\xc0\xaf", "\\xc0\\xaf"},
        {"\xed\xa0\x80", "\\xed\\xa0\\x80"},
        {"\xc2\x9b", "\\xc2\\x9b"},
        {"\xe2\x80\xa8", "\\xe2\\x80\\xa8"},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        struct text text = {0};
        text_add_printable(&text, pairs[i][0]);
        assert_string_equal(text_string(&text), pairs[i][1]);
        text_free(&text);
    }
}

static void text_is_measured_in_characters_and_cells(void **state) {
    (void)state;
    const char *text = "a漢e\xcc\x81z"; /* the e has a combining accent */
    assert_int_equal(count_characters(text, strlen(text)), 5);
    assert_int_equal(count_cells(text, strlen(text)), 5);
    assert_int_equal(count_cells(text, strlen("a漢")), 3);
    assert_int_equal(length_of_characters(text, 2), strlen("a漢"));
    assert_int_equal(length_of_characters(text, 9), strlen(text));
    assert_int_equal(length_within_cells(text, 2), strlen("a"));
    assert_int_equal(length_within_cells(text, 4), strlen(text) - 1);
}

static void sizes_take_units(void **state) {
    (void)state;
    static const struct {
        const char *text;
        uint64_t bytes;
    } good[] = {{"4096", 4096}, {"2k", 2048}, {"1.5G", 3 << 29}, {"20 MiB", 20 << 20}, {"7B", 7}};
    static const char *const bad[] = {"", "M", "-1", "1e9", "0x10", "3 apples", "9999999999T"};
    uint64_t bytes;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(parse_size(good[i].text, &bytes));
        assert_int_equal(bytes, good[i].bytes);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(parse_size(bad[i], &bytes));
}

static int first_byte(const char *path) {
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    int byte = fgetc(file);
    fclose(file);
    return byte;
}

static void output_replaces_a_file_only_when_committed(void **state) {
    (void)state;
    char folder[] = "/tmp/snarl-test-XXXXXX";
    assert_non_null(mkdtemp(folder));
    char *path = format_string("%s/report", folder);
    struct output output;
    struct error error;
    assert_true(output_open(&output, path, &error));
    fputc('a', output.stream);
    assert_true(output_commit(&output, &error));
    assert_true(output_open(&output, path, &error));
    fputc('b', output.stream);
    output_abandon(&output);
    assert_int_equal(first_byte(path), 'a');
    assert_int_equal(unlink(path), 0);
    assert_int_equal(rmdir(folder), 0);
    assert_false(output_open(&output, path, &error));
    deallocate(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(map_behaves_like_an_array),
        cmocka_unit_test(slots_start_zeroed),
        cmocka_unit_test(untrusted_text_is_made_printable),
        cmocka_unit_test(text_is_measured_in_characters_and_cells),
        cmocka_unit_test(sizes_take_units),
        cmocka_unit_test(output_replaces_a_file_only_when_committed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
