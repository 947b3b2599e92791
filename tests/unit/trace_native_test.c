/* The .snarl form: round trips, and that no cut, change or forgery passes as whole. */
#include "tests/unit/trace_forge.h"
#include "tests/unit/trace_sample.h"
#include "traceformat/native/encoder.h"
#include "traceformat/native/model.h"
#include "traceformat/writer.h"

#include <fcntl.h>
#include <setjmp.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

static void assert_round_trip(const struct sample *sample, size_t step, unsigned jobs) {
    struct error error;
    struct trace_batch batch;
    struct text file = sample_encode(sample, step);
    struct trace_reader *reader = open_with_jobs(&file, jobs);
    assert_int_equal(trace_reader_properties(reader), sample->properties);
    assert_true(trace_reader_next(reader, &batch, &error));
    for (int pass = 0; pass < 2; pass++) {
        trace_reader_rewind(reader);
        assert_int_equal(sample_read_prefix(sample, reader), sample->events.count);
        assert_null(trace_reader_damage(reader));
        assert_true(trace_reader_progress(reader) == 1);
    }
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    assert_int_equal(symbols->strings.count, sample->symbols.strings.count);
    assert_int_equal(symbols->frames.count, sample->symbols.frames.count);
    assert_memory_equal(symbols->frames.items, sample->symbols.frames.items,
                        symbols->frames.count * sizeof *symbols->frames.items);
    trace_reader_close(reader);
    text_free(&file);
}

static void random_traces_round_trip(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct sample sample;
        sample_make(&sample, seed, seed * seed * 5, 1 + (uint32_t)seed, seed % 8);
        assert_round_trip(&sample, 1 + seed * 37, 1 + (unsigned)seed % 5);
        sample_free(&sample);
    }
}

static void chunks_end_when_events_or_shapes_fill_them(void **state) {
    (void)state;
    const uint32_t site_counts[] = {2, 4 * CHUNK_SHAPE_LIMIT};
    for (size_t i = 0; i < COUNT_OF(site_counts); i++) {
        struct sample sample;
        sample_make(&sample, i, CHUNK_EVENT_LIMIT + 5000, site_counts[i], 0);
        assert_round_trip(&sample, SIZE_MAX / 2, 2);
        sample_free(&sample);
    }
}

static void very_repetitive_symbols_round_trip(void **state) {
    (void)state;
    struct sample sample;
    sample_make(&sample, 1, 10, 3, 0);
    for (int i = 0; i < 20000; i++)
        vector_push(&sample.symbols.frames, sample.symbols.frames.items[1]);
    assert_round_trip(&sample, 10, 1);
    sample_free(&sample);
}

/* Returns how many events were read before the flaw was noticed. */
static size_t assert_not_whole(const struct sample *sample, const char *bytes, size_t length) {
    struct error error;
    struct trace_reader *reader = trace_reader_from_bytes("t", bytes, length, &error);
    if (reader == NULL) {
        assert_true(length < sizeof(struct file_header) ||
                    strstr(error.message, "cut short") == NULL);
        return 0;
    }
    size_t count = sample_read_prefix(sample, reader);
    assert_non_null(trace_reader_damage(reader));
    trace_reader_rewind(reader);
    assert_int_equal(sample_read_prefix(sample, reader), count);
    trace_reader_close(reader);
    return count;
}

static void no_cut_or_changed_byte_passes(void **state) {
    (void)state;
    struct sample sample;
    sample_make(&sample, 7, 60, 5, 0);
    struct text file = sample_encode(&sample, 20);
    size_t count = 0;
    for (size_t at = 0; at < file.count; at++) {
        size_t before_cut = assert_not_whole(&sample, file.items, at);
        assert_true(before_cut >= count);
        count = before_cut;
        file.items[at] = (char)(file.items[at] ^ 1 << at % 8);
        assert_int_equal(assert_not_whole(&sample, file.items, file.count), before_cut);
        file.items[at] = (char)(file.items[at] ^ 1 << at % 8);
    }
    assert_int_equal(count, sample.events.count);
    text_add(&file, "x");
    assert_int_equal(assert_not_whole(&sample, file.items, file.count), count);
    text_free(&file);
    sample_free(&sample);
}

static void add_chunk_of(struct text *copy, const struct text *file, size_t number) {
    size_t offset = sizeof(struct file_header), size = 0;
    for (size_t i = 0; i <= number; i++) {
        struct chunk_header header;
        offset += size;
        memcpy(&header, file->items + offset, sizeof header);
        size = sizeof header + header.stored_size;
    }
    text_add_bytes(copy, file->items + offset, size);
}

static void chunks_cannot_be_dropped_swapped_or_borrowed(void **state) {
    (void)state;
    struct sample sample, other;
    sample_make(&sample, 7, 60, 5, 0);
    sample_make(&other, 8, 60, 5, 0);
    struct text file = sample_encode(&sample, 20), other_file = sample_encode(&other, 20);
    /* Chunk 0 has the symbols and 4 is the end. A letter is a chunk of the other trace. */
    const char *const orders[] = {"0134", "01324", "011234", "01c34"};
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        struct text copy = {0};
        text_add_bytes(&copy, file.items, sizeof(struct file_header));
        for (const char *chunk = orders[i]; *chunk != '\0'; chunk++)
            add_chunk_of(&copy, *chunk >= 'a' ? &other_file : &file,
                         (size_t)(*chunk - (*chunk >= 'a' ? 'a' : '0')));
        assert_int_equal(assert_not_whole(&sample, copy.items, copy.count), 20);
        text_free(&copy);
    }
    text_free(&file);
    text_free(&other_file);
    sample_free(&sample);
    sample_free(&other);
}

static void damage_is_the_same_for_any_jobs(void **state) {
    (void)state;
    struct sample sample;
    sample_make(&sample, 3, 30000, 20, 0);
    sample.events.items[20500].thread = 5000;
    struct text file = sample_encode(&sample, 3000);
    for (unsigned jobs = 1; jobs <= 8; jobs *= 2) {
        struct trace_reader *reader = open_with_jobs(&file, jobs);
        assert_int_equal(sample_read_prefix(&sample, reader), 20500);
        assert_non_null(strstr(trace_reader_damage(reader), "20500 events: a thread skips"));
        trace_reader_close(reader);
    }
    text_free(&file);
    sample_free(&sample);
}

static void assert_forgery_reads_as(struct forge *forge, const char *expected) {
    assert_reads_as(forge->file.bytes.items, forge->file.bytes.count, expected);
    packer_free(&forge->file);
    *forge = (struct forge){0};
}

static void invalid_events_are_damage(void **state) {
    (void)state;
    static const struct {
        struct trace_event event;
        uint32_t properties;
        const char *expected;
    } cases[] = {
        {{.object = TRACE_ADDRESS_LIMIT - 4, .value = 4}, 0, "T0: read 0x7ffffffffffc 4\n"},
        {{.object = TRACE_ADDRESS_LIMIT - 4, .value = 5}, 0, "damage: *address is above*"},
        {{.object = UINT64_MAX, .kind = TRACE_ACQUIRE}, 0, "damage: *address is above*"},
        {{.object = UINT64_MAX, .kind = TRACE_WAIT, .flags = TRACE_KERNEL_OBJECT}, 0, "T0: *el\n"},
        {{.value = TRACE_SIZE_LIMIT + 1}, 0, "damage: *size is above*"},
        {{.thread = 4000000000}, 0, "damage: *skips a number*"},
        {{.object = 2, .kind = TRACE_FORK}, 0, "damage: *skips a number*"},
        {{.object = 2, .kind = TRACE_PROCESS}, 0, "damage: *parent is unknown*"},
        {{.value = 1, .kind = TRACE_THREAD_START}, 0, "damage: *beside an unknown*"},
        {{.site = 1}, 0, "damage: *site does not exist*"},
        {{.kind = TRACE_KIND_COUNT + 1}, 0, "damage: *unknown kind*"},
        {{.kind = TRACE_NAME, .flags = TRACE_NAME_CLASS_COUNT}, 0, "damage: *unknown flags*"},
        {{.kind = TRACE_ACQUIRE, .value = 7}, 0, "damage: *type is unknown*"},
        {{.kind = TRACE_LIMIT, .value = 1}, 0, "damage: *string does not exist*"},
        {{.kind = TRACE_MODULE_LOAD, .value = 1}, 0, "damage: *module does not exist*"},
        {{.value = 1}, TRACE_NAMED, "damage: *has no name*"},
    };
    struct sample sample = {0};
    trace_symbols_init(&sample.symbols);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        sample.properties = cases[i].properties;
        *vector_slot(&sample.events, 0) = cases[i].event;
        struct text file = sample_encode(&sample, 1);
        assert_reads_as(file.items, file.count, cases[i].expected);
        text_free(&file);
    }
    sample_free(&sample);
}

static void foreign_headers_and_chunks(void **state) {
    (void)state;
    struct forge forge = {0};
    forge_start(&forge, TRACE_VERSION + 1, 0);
    assert_forgery_reads_as(&forge, "error: t: the trace has format version 3, *");
    forge_start(&forge, 0, 0);
    assert_forgery_reads_as(&forge, "error: t: the trace has format version 0, *");
    forge_start(&forge, 1, 64);
    assert_forgery_reads_as(&forge, "error: t: * need a newer snarl\n");

    forge_start(&forge, 1, 0);
    forge_header(&forge, (struct chunk_header){.type = CHUNK_EVENTS, .plain_size = UINT32_MAX});
    assert_forgery_reads_as(&forge, "damage: * at byte 20, * larger than 8 MiB\n");

    struct packer zeros = {0};
    (void)vector_slot(&zeros.bytes, 1 << 20);
    const struct {
        uint32_t type;
        const char *expected;
    } cases[] = {
        {CHUNK_FIRST_OPTIONAL, ""},
        {CHUNK_END + 1, "damage: * cannot be skipped\n"},
        {CHUNK_SYMBOLS, "damage: * 64 times its stored size\n"},
        {CHUNK_EVENTS, "damage: * malformed\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        forge_start(&forge, 1, 0);
        forge_chunk(&forge, cases[i].type, &zeros);
        forge_end(&forge);
        assert_forgery_reads_as(&forge, cases[i].expected);
    }
    packer_free(&zeros);
}

static void events_need_their_symbols_first(void **state) {
    (void)state;
    struct sample sample;
    sample_make(&sample, 1, 20, 5, 0);
    struct encoder *encoder = encoder_new();
    struct packer plain = {0};
    encoder_add(encoder, sample.events.items, sample.events.count);
    encoder_pack(encoder, &sample.symbols, &plain);
    struct forge forge = {0};
    forge_start(&forge, 1, 0);
    forge_chunk(&forge, CHUNK_EVENTS, &plain);
    forge_end(&forge);
    assert_forgery_reads_as(&forge, "damage: * symbols that are missing\n");
    packer_free(&plain);
    encoder_free(encoder);

    sample.symbols.sites.items[2].caller = 2;
    struct text file = sample_encode(&sample, 20);
    assert_reads_as(file.items, file.count, "damage: * the symbols are malformed\n");
    text_free(&file);
    sample_free(&sample);
}

static void a_failed_writer_keeps_failing(void **state) {
    (void)state;
    struct error error;
    struct sample sample;
    sample_make(&sample, 1, 20, 5, 0);
    int descriptor = memfd_create("trace", MFD_ALLOW_SEALING);
    struct trace_writer *writer = trace_writer_open(descriptor, "t", 0, &sample.symbols, &error);
    assert_int_equal(fcntl(descriptor, F_ADD_SEALS, F_SEAL_GROW), 0);
    assert_false(trace_writer_flush(writer, &error));
    assert_false(trace_writer_add(writer, sample.events.items, 1, &error));
    assert_false(trace_writer_finish(writer, &error));
    assert_string_equal(error.message, "t: cannot write: Operation not permitted");
    trace_writer_free(writer);
    close(descriptor);
    sample_free(&sample);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_traces_round_trip),
        cmocka_unit_test(chunks_end_when_events_or_shapes_fill_them),
        cmocka_unit_test(very_repetitive_symbols_round_trip),
        cmocka_unit_test(no_cut_or_changed_byte_passes),
        cmocka_unit_test(chunks_cannot_be_dropped_swapped_or_borrowed),
        cmocka_unit_test(damage_is_the_same_for_any_jobs),
        cmocka_unit_test(invalid_events_are_damage),
        cmocka_unit_test(foreign_headers_and_chunks),
        cmocka_unit_test(events_need_their_symbols_first),
        cmocka_unit_test(a_failed_writer_keeps_failing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
