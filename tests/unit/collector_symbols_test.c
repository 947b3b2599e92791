/* The quick ways to look up one symbol, against the whole tables of the C library. */
#include "recorder/binary/elf_file.h"
#include "tests/unit/testing.h"

#include <dlfcn.h>
#include <gnu/libc-version.h>

static int open_libc(void **state) {
    Dl_info info;
    *state = dladdr(gnu_get_libc_version(), &info) != 0 ? elf_open(info.dli_fname) : NULL;
    return *state == NULL;
}

static int close_libc(void **state) {
    return elf_end(*state);
}

static void a_scan_finds_what_the_sorted_table_does(void **state) {
    elf_symbols functions = elf_functions(*state);
    assert_true(functions.count > 1000);
    for (size_t i = 0; i < functions.count; i += 7) {
        struct elf_symbol near = functions.items[i], found;
        uint64_t addresses[] = {0, near.start - 1, near.start, near.start + near.size};
        for (size_t j = 0; j < COUNT_OF(addresses); j++) {
            const struct elf_symbol *expected = elf_symbol_at(&functions, addresses[j]);
            assert_int_equal(elf_seek_function(*state, addresses[j], &found), expected != NULL);
            if (expected != NULL)
                assert_string_equal(found.name, expected->name);
        }
    }
    vector_free(&functions);
}

static void exports_are_found_with_and_without_a_hash_table(void **state) {
    elf_symbols exports = elf_exports(*state);
    struct elf_export_index hashed = elf_index_exports(*state), plain = {.table = hashed.table};
    assert_true(exports.count > 1000 && hashed.buckets != NULL);
    uint64_t start = 0, plain_start = 0;
    for (size_t i = 0; i < exports.count; i++) {
        assert_true(elf_find_export(&hashed, exports.items[i].name, &start));
        if (i % 16 != 0)
            continue;
        assert_true(elf_find_export(&plain, exports.items[i].name, &plain_start));
        assert_int_equal(start, plain_start);
    }
    assert_false(elf_find_export(&hashed, "no_such_function", &start));
    assert_false(elf_find_export(&hashed, "stdout", &start));
    vector_free(&exports);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_finds_what_the_sorted_table_does),
        cmocka_unit_test(exports_are_found_with_and_without_a_hash_table),
    };
    return cmocka_run_group_tests(tests, open_libc, close_libc);
}
