/* STD and RapidBin, in and out, and how the form of a file is told. */
#include "tests/unit/trace_sample.h"

#include <setjmp.h>
#include <string.h>
#include <zstd.h>

#include <cmocka.h>

static const char clean[] = "T0|fork(T1)|1\nT1|acq(L)|2\nT1|w(x(0))|3\nT1|rel(L)|4\n"
                            "T0|join(T1)|5\nT0|r(L)|6\n";
static const char clean_events[] = "T0: fork T1\nT1: lock L recursive\n"
                                   "T1: write x(0)\nT1: unlock L\nT0: join T1\nT0: read L\n";

static void std_as_people_save_it(void **state) {
    (void)state;
    assert_text_reads_as(clean, clean_events);
    assert_text_reads_as("A|req(L)|1", "A: request L recursive\n");
    assert_text_reads_as("%41|r(x)|a.c:1", "%41: read x\n");
    assert_text_reads_as("\xef\xbb\xbf\r\n# note\r\nT9|begin|0\r\nT0 | FORK( T1 ) | 1\r\n\r\n"
                         "\tT1|Acq (L)|2\rT1|w(x(0))|3  \nT1|branch()|\nT1|rel(L)|4\n"
                         "T0|join(T1)|5\nT1|end|5\nT0|r(L)|6",
                         clean_events);
}

static void flaws_of_published_traces_are_warnings(void **state) {
    (void)state;
    assert_text_reads_as("T1|fork(2)|1\nT2|r(x)|1\nT1|join(2)|1\n",
                         "T1: fork T2\nT2: read x\nT1: join T2\n"
                         "warning: t: line 2: T2 is taken to be * as 2 (and 1 more like it)\n");
    assert_text_reads_as("1|fork(2)|1\n2|r(x)|1\n", "1: fork 2\n2: read x\n");
    assert_text_reads_as("T1|fork(2)|1\n2|r(x)|1\nT1|join(2)|1\n",
                         "T1: fork T2\nT2: read x\nT1: join T2\n");
    assert_text_reads_as("1|fork(2)|1\nT2|r(x)|1\n", "1: fork 2\n2: read x\nwarning: *");
    assert_text_reads_as("2|r(x)|1\nT2|join(2)|1\n", "2: read x\nT2: join 2\n");
    assert_text_reads_as("A|acq(L)|1\nB|acq(L)|2\nA|rel(L)|3\nB|rel(L)|4\n",
                         "*B: unlock L\nwarning: t: line 2: B acquires L, which A holds\n");
    assert_text_reads_as("A|acq(L)|1\nA|acq(L)|1\nA|rel(L)|3\nA|rel(L)|3\nB|acq(L)|4\n",
                         "*\nB: lock L recursive\n");
    assert_text_reads_as("B|r(x)|1\nA|fork(B)|2\nA|fork(B)|2\n",
                         "*warning: t: line 2: B is forked after it ran\n"
                         "warning: t: line 3: B is forked a second time\n");
}

static void other_flaws_name_their_line(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"A|acq(L)|1\nB|rel(L)|1\n", "error: t: line 2: B releases L, which it does not hold\n"},
        {"A|acq(L)|1\nA|rel(L)|1\n\nA|rel(L)|1\n", "error: t: line 4: A releases L, *"},
        {"B|r(x)|1\nA|join(B)|1\nB|r(x)|1\n", "error: t: line 3: B runs after * at line 2\n"},
        {"A|join(A)|1\n", "error: t: line 1: A joins itself\n"},
        {"A|r(x)|1\nA|lock(x)|1\n", "error: t: line 2: unknown operation 'lock'; *"},
        {"A|r()|1\n", "error: t: line 1: expected r(NAME), not 'r()'\n"},
        {"A|r(x)|1\nA|r(x", "error: t: line 2: expected THREAD|*"},
        {"A|r(x)|1\nA|r(x)|1|2\n", "error: t: line 2: expected THREAD|*"},
        {"A|r(x)|1\n|r(x)|1\n", "error: t: line 2: the thread has no name\n"},
        {"", "error: t: the file is empty\n"},
        {"\n# note\n", "error: t: the file is empty but for *"},
        {"int main(void);\n", "error: t: not a trace: *"},
        {"\xff\xfeT", "error: t: starts as UTF-16, but is not; *"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_text_reads_as(cases[i][0], cases[i][1]);
    char *line = format_string("A|r(%020000d)|1\n", 0);
    assert_text_reads_as(line, "error: t: line 1: the line is longer than *");
    deallocate(line);
}

static void locations_become_frames(void **state) {
    (void)state;
    struct error error;
    struct trace_batch batch;
    struct trace_reader *reader = trace_reader_from_text(
        "t", "A|r(x)|7\nA|r(x)|a.c:7\nA|r(x)|a.c:7:2\nA|r(x)|main\nA|r(x)|07\nA|w(y)|7\n", &error);
    assert_true(trace_reader_next(reader, &batch, &error));
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    const char *const expected[] = {" :7:0", " a.c:7:0", " a.c:7:2", "main :0:0", " :7:0"};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const struct trace_frame *frame = trace_site_frame(symbols, batch.events[i].site);
        char *actual =
            format_string("%s %s:%u:%u", trace_string(symbols, frame->function),
                          trace_string(symbols, frame->file), frame->line, frame->column);
        assert_string_equal(actual, expected[i]);
        deallocate(actual);
        assert_int_equal(frame->flags, TRACE_INSTRUMENTED);
        for (size_t j = 0; j < i; j++)
            assert_int_not_equal(frame->line_hash,
                                 trace_site_frame(symbols, batch.events[j].site)->line_hash);
    }
    assert_int_equal(batch.events[5].site, batch.events[0].site);
    trace_reader_close(reader);
}

static void assert_rewinds(const struct sample *sample, const struct text *text, unsigned jobs) {
    struct error error;
    struct trace_batch batch;
    struct trace_reader *reader = open_with_jobs(text, jobs);
    for (int batches = 1; batches < 100; batches *= 3) {
        for (int i = 0; i < batches; i++)
            assert_true(trace_reader_next(reader, &batch, &error));
        trace_reader_rewind(reader);
    }
    for (int pass = 0; pass < 2; pass++) {
        assert_int_equal(sample_read_prefix(sample, reader), sample->events.count);
        trace_reader_rewind(reader);
    }
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    assert_string_equal(trace_string(symbols, *vector_last(&symbols->names[TRACE_NAME_VARIABLE])),
                        "V19999");
    trace_reader_close(reader);
}

/* Long enough for the window, the field caches and the temporary file to turn over. */
static void long_text_reads_the_same_after_any_rewind(void **state) {
    (void)state;
    enum { LINES = 120000, VARIABLES = 20000 };
    struct sample sample = {0};
    struct text text = {0};
    for (uint32_t i = 0; i < LINES; i++) {
        uint32_t variable = i < VARIABLES ? i : i * 7 % (i % 2 ? VARIABLES : 50);
        text_printf(&text, "T%u|r(%s%u)|%u%s\n", i % 3, variable % 9 ? "V" : "a.rather.long.name.",
                    variable, i % 5, i % 4 ? "" : "\r");
        vector_push(&sample.events, (struct trace_event){variable, i % 3, 1 + i % 5, 1, 0, 0});
    }
    assert_rewinds(&sample, &text, 1);
    assert_rewinds(&sample, &text, 2);
    text_free(&text);
    sample_free(&sample);
}

static void a_thread_that_parses_ahead_passes_on_flaws(void **state) {
    (void)state;
    struct text text = {0};
    for (int i = 0; i < 40000; i++)
        text_add(&text, "A|fork(B)|1\n");
    text_add(&text, "A|rel(L)|1\n");
    struct error error;
    struct trace_batch batch;
    struct trace_reader *reader = open_with_jobs(&text, 2);
    while (trace_reader_next(reader, &batch, &error))
        assert_true(batch.count > 0);
    assert_non_null(strstr(error.message, "line 40001: A releases L"));
    assert_non_null(strstr(trace_reader_warning(reader, 0), "line 2: B is forked a second time"));
    trace_reader_close(reader);
    text_free(&text);
}

static void rapidbin(void **state) {
    (void)state;
    /* The header, then T0|fork(T1)|1, T1|begin|0 and T1|w(V5)|3. */
    char bytes[] = "\x80\2\0\0\0\0\0\0\0\6\x80\0\0\0\0\0\0\3"
                   "\0\1\0\0\0\0\x50\0"
                   "\0\0\0\0\0\0\x18\1"
                   "\0\3\0\0\0\1\x4c\1";
    size_t size = sizeof bytes - 1;
    assert_reads_as(bytes, size, "T0: fork T1\nT1: write V5\n");
    assert_reads_as(bytes, size - 1, "error: t: event 3: the file is cut short, *");
    assert_reads_as(bytes, size + 1, "error: t: event 4: the file goes on, *");
    bytes[size - 2] = 0x7c;
    assert_reads_as(bytes, size, "error: t: event 3: unknown RapidBin operation 15\n");
}

static void zstd_around_any_form(void **state) {
    (void)state;
    struct error error;
    struct text forms[] = {
        export_to_text(trace_reader_from_text("t", clean, &error), export_std, NULL),
        export_to_text(trace_reader_from_text("t", clean, &error), export_scenario, NULL),
        export_to_text(trace_reader_from_text("t", clean, &error), export_native, NULL),
    };
    assert_string_equal(forms[0].items, clean);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        char packed[2000];
        size_t half = forms[i].count / 2;
        size_t size = ZSTD_compress(packed, sizeof packed, forms[i].items, half, 1);
        size += ZSTD_compress(packed + size, sizeof packed - size, forms[i].items + half,
                              forms[i].count - half, 1);
        assert_reads_as(packed, size, clean_events);
        assert_reads_as(packed, size - 1, "error: t: the compressed data is cut short\n");
        text_free(&forms[i]);
    }
}

static void assert_exports_as(const char *scenario, const char *expected, const char *loss) {
    struct error error;
    struct text losses = {0};
    struct text text =
        export_to_text(trace_reader_from_text("t", scenario, &error), export_std, &losses);
    assert_string_equal(text.items, expected);
    assert_true(loss != NULL ? strstr(text_string(&losses), loss) != NULL : losses.count == 0);
    text_free(&text);
    text_free(&losses);
}

static void std_export_keeps_what_it_can(void **state) {
    (void)state;
    assert_exports_as("addresses: true\nevents:\n- A: write 0x10 12, read 0x14 4 at 1\n"
                      "- A: allocate 0x10 8, read 0x14 4 at 2\n",
                      "T0|w(V10)|1\nT0|w(V14)|1\nT0|w(V18)|1\nT0|r(V14)|1\nT0|r(V14#1)|2\n", NULL);
    assert_exports_as("- A: rdlock L at 1\n- B: rdlock L, unlock at 2\n- A: unlock, wrlock L at 3",
                      "A|acq(L#read#A)|1\nB|acq(L#read#B)|2\nB|rel(L#read#B)|2\nA|rel(L#read#A)|3\n"
                      "A|acq(L)|3\nA|acq(L#read#B)|3\nA|acq(L#read#A)|3\n",
                      NULL);
    assert_exports_as("- A: sem-wait S at 1",
                      "A|acq(S#signal)|1\nA|r(S#signal)|1\nA|rel(S#signal)|1\n", "order more");
    assert_exports_as("- a b: write \"x|y\", unlock L", "a%20b|w(x%7Cy)|1\n", "did not hold");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(std_as_people_save_it),
        cmocka_unit_test(flaws_of_published_traces_are_warnings),
        cmocka_unit_test(other_flaws_name_their_line),
        cmocka_unit_test(locations_become_frames),
        cmocka_unit_test(long_text_reads_the_same_after_any_rewind),
        cmocka_unit_test(a_thread_that_parses_ahead_passes_on_flaws),
        cmocka_unit_test(rapidbin),
        cmocka_unit_test(zstd_around_any_form),
        cmocka_unit_test(std_export_keeps_what_it_can),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
