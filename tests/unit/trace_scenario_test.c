/* YAML scenarios, in and out. */
#include "tests/unit/trace_sample.h"

#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

static void assert_all(const char *const (*cases)[2], size_t count) {
    for (size_t i = 0; i < count; i++)
        assert_text_reads_as(cases[i][0], cases[i][1]);
}

static void short_forms_and_defaults(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"- T: lock A, trylock B, unlock, unlock",
         "T: lock A mutex\nT: lock B try mutex\nT: unlock B\nT: unlock A\n"},
        {"- T: lock A, unlock, rdlock A",
         "T: lock A rwlock\nT: unlock A\nT: lock A shared rwlock\n"},
        {"- T: lock-init A writer-rwlock, rdlock A, request A robust",
         "T: lock-init A writer-rwlock\nT: lock A shared writer-rwlock\n"
         "T: request A writer-rwlock robust\n"},
        {"- T: signal C, cond-wait C M, cond-wake C M",
         "T: signal C condition\nT: wait-begin C condition\nT: unlock M condition\n"
         "T: wait C condition\nT: lock M condition mutex\n"},
        {"- T: init B 2, arrive B, wait B, post S",
         "T: init B 2 barrier\nT: signal B barrier\nT: wait B barrier\nT: signal S semaphore\n"},
        {"- T: load x, store x relaxed, fence acquire",
         "T: load x seq-cst\nT: store x relaxed\nT: fence acquire\n"},
        {"{addresses: true, events: [A: \"fork B task, write 16 4, read 0x10\"]}",
         "A: fork B task\nA: write 0x10 4\nA: read 0x10 1\n"},
        {"events: []", ""},
    };
    assert_all(cases, COUNT_OF(cases));
}

static void layouts_that_mean_the_same(void **state) {
    (void)state;
    static const char *const layouts[] = {
        "- T1: write x, read y\n- T2: read x\n",
        "\xef\xbb\xbf# note\r\n\r\n  -   T1 :  WRITE  x ,read\ty,  # note\r\n\r\n  - T2: Read x",
        "---\nEvents:\n- T1:\n  - write x\n  - read y\n  T2: [read x]\nabout: a test\n...\n",
        "- T1: write x,\n    read y\n- {T2: read x}",
    };
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        assert_text_reads_as(layouts[i], "T1: write x\nT1: read y\nT2: read x\n");
}

static void mistakes_name_their_line(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"- T: read x\n- T: wrte x", "error: t: line 2: unknown operation 'wrte'; * 'write'?\n"},
        {"- T: lock A write x", "error: t: line 1: 'write' does not go with 'lock'; is a comma*"},
        {"- T: lock", "error: t: line 1: 'lock' needs an operand\n"},
        {"- T: unlock", "error: t: line 1: T holds no lock; *"},
        {"- T:", "error: t: line 1: T does nothing\n"},
        {"- T:read x", "error: t: line 1: * with a space after the colon\n"},
        {"- T: read x 4", "error: t: line 1: * sizes need 'addresses: true'\n"},
        {"- T: load x acquire relaxed", "error: t: line 1: 'relaxed' contradicts *"},
        {"- T: read x site 1", "error: t: line 1: site 1 is not listed *"},
        {"- T: read \"x", "error: t: line 1: a quote is not closed\n"},
        {"- T: read x\n\t- T: read x", "error: t: line 2: YAML is indented with spaces, *"},
        {"- T: read x\n- T: read \xff", "error: t: line 2: *"},
        {"- T: &a read x\n- T: *a", "error: t: line 2: aliases are not read; *"},
        {"- T: [[[[read x]]]]", "error: t: line 1: expected operations, *"},
        {"- T: read x\n---\n- T: read x", "error: t: line 2: a file holds one scenario*"},
        {"event:\n- T: read x", "error: t: line 1: unknown key 'event'; did you mean 'events'?\n"},
        {"T1: read x", "error: t: line 1: not a scenario: *"},
        {"version: 2\nevents: []", "error: t: line 1: the scenario has version 2, *"},
        {"events: []\naddresses: true", "error: t: line 2: 'addresses' cannot follow *"},
        {"sites: [{frame: 1}]", "error: t: line 1: frame 1 is not listed above\n"},
        {"addresses: true\nevents:\n- T: read x", "error: t: line 3: 'x' is not an address\n"},
        {"addresses: true\nevents:\n- T: read 0x800000000000", "error: t: line 3: an address *"},
    };
    assert_all(cases, COUNT_OF(cases));
}

static void misuse_is_allowed_but_the_impossible_is_not(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"- A: lock L\n- B: lock L", "error: t: line 2: B locks L, which another thread holds; *"},
        {"- A: rdlock L\n- B: wrlock L", "error: t: line 2: B locks L, *"},
        {"- A: lock L\n- B: request L", "*\nB: request L mutex\n"},
        {"- A: rdlock L\n- B: rdlock L", "*\nB: lock L shared rwlock\n"},
        {"- A: lock L, lock L", "*\nA: lock L mutex\n"},
        {"- A: lock L\n- B: unlock L, lock L", "*\nB: lock L mutex\n"},
        {"- A: lock L, end\n- B: lock L owner-died", "*\nB: lock L owner-died mutex\n"},
        {"- A: join B\n- B: read x", "error: t: line 2: B runs after it was joined at line 1\n"},
    };
    assert_all(cases, COUNT_OF(cases));
}

static void each_line_is_a_site_unless_a_place_is_given(void **state) {
    (void)state;
    struct error error;
    struct trace_batch batch;
    struct trace_reader *reader =
        trace_reader_from_text("s.yaml",
                               "# note\n- T: read x, write x\n- T: read x, write x at q.c:3 in put "
                               "opaque from m.c:9, end\n"
                               "- U: read x at q.c:3 in put opaque from m.c:9",
                               &error);
    assert_true(trace_reader_next(reader, &batch, &error));
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    const struct trace_event *events = batch.events;
    const struct trace_frame *frame = trace_site_frame(symbols, events[0].site);
    assert_int_equal(events[1].site, events[0].site);
    assert_string_equal(trace_string(symbols, frame->file), "s.yaml");
    assert_string_equal(trace_source_text(symbols, frame->file, 2), "- T: read x, write x");
    assert_int_equal(frame->line, 2);

    frame = trace_site_frame(symbols, events[2].site);
    assert_int_equal(events[3].site, events[2].site);
    assert_int_equal(events[5].site, events[2].site);
    assert_string_equal(trace_string(symbols, frame->function), "put");
    assert_int_equal(frame->flags, 0);
    assert_int_equal(trace_site_frame(symbols, symbols->sites.items[events[2].site].caller)->line,
                     9);
    assert_int_equal(trace_site_frame(symbols, events[4].site)->line, 3);
    trace_reader_close(reader);
}

static void recordings_round_trip(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct error error;
        struct sample sample;
        sample_make(&sample, seed, seed == 0 ? 5000 : 500, 20,
                    seed & (TRACE_TOTAL_ORDER | TRACE_CAUSAL_ORDER));
        struct trace_reader *reader = trace_reader_from_memory(
            sample.events.items, sample.events.count, &sample.symbols, sample.properties);
        struct text first = export_to_text(reader, export_scenario, NULL);
        reader = trace_reader_from_text("t", first.items, &error);
        assert_non_null(reader);
        assert_int_equal(trace_reader_properties(reader), sample.properties);
        assert_int_equal(sample_read_prefix(&sample, reader), sample.events.count);
        struct text second = export_to_text(reader, export_scenario, NULL);
        assert_string_equal(first.items, second.items);
        text_free(&first);
        text_free(&second);
        sample_free(&sample);
    }
}

static void awkward_names_round_trip(void **state) {
    (void)state;
    struct error error;
    const char *scenario =
        "- 'a: \\xff': lock \"at\", read \"x, \\\"y\\\\\", unlock \"at\", fork \"b c\"";
    struct text text =
        export_to_text(trace_reader_from_text("t", scenario, &error), export_scenario, NULL);
    assert_text_reads_as(text.items,
                         "a: \\xff: lock \"at\" mutex\na: \\xff: read \"x, \\\"y\\\\\"\n"
                         "a: \\xff: unlock \"at\"\na: \\xff: fork \"b c\"\n");
    text_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_forms_and_defaults),
        cmocka_unit_test(layouts_that_mean_the_same),
        cmocka_unit_test(mistakes_name_their_line),
        cmocka_unit_test(misuse_is_allowed_but_the_impossible_is_not),
        cmocka_unit_test(each_line_is_a_site_unless_a_place_is_given),
        cmocka_unit_test(recordings_round_trip),
        cmocka_unit_test(awkward_names_round_trip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
