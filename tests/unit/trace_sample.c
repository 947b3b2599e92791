#include "tests/unit/trace_sample.h"

#include "support/hash.h"
#include "traceformat/event_text.h"
#include "traceformat/files.h"
#include "traceformat/kinds.h"
#include "traceformat/writer.h"

#include <fnmatch.h>
#include <setjmp.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

enum { NAMES = 100, MODULES = 3 };

static const char *const awkward[] = {
    "plain", "two words",   "a, b",     "\"quoted\"",  "back\\x41slash", "key: value #x",   "at",
    "12",    "line\nbreak", "\xff\xfe", "caf\xc3\xa9", " - [x] ",        "no\xc2\xa0space",
};

static uint32_t below(uint64_t *seed, uint64_t end) {
    return (uint32_t)((hash_number(++*seed) >> 32) * end >> 32);
}

static uint32_t some_string(struct trace_symbols *symbols, uint64_t *seed) {
    const char *string = awkward[below(seed, COUNT_OF(awkward))];
    return trace_add_string(symbols, string, strlen(string));
}

static void make_symbols(struct trace_symbols *symbols, uint64_t *seed, uint32_t sites) {
    trace_symbols_init(symbols);
    for (uint32_t i = 1; i < MODULES; i++) {
        uint32_t string = some_string(symbols, seed);
        vector_push(&symbols->modules, (struct trace_module){string, string, i});
        vector_push(&symbols->globals, (struct trace_global){i, string, below(seed, 1 << 20), 8});
        trace_add_source_line(symbols, (struct trace_source_line){string, i, string});
    }
    for (uint32_t i = 1; i < sites; i++) {
        struct trace_frame frame = {.line = i, .column = 2, .module = 1, .flags = i % 4};
        frame.function = some_string(symbols, seed);
        frame.file = some_string(symbols, seed);
        frame.signature = some_string(symbols, seed);
        frame.relative_file = some_string(symbols, seed);
        frame.offset = frame.line_hash = hash_number(++*seed);
        vector_push(&symbols->frames, frame);
        trace_add_site(symbols, i, below(seed, i));
    }
}

static void make_names(struct trace_symbols *symbols) {
    for (size_t i = 0; i < NAMES; i++) {
        char *name =
            format_string("%s%.0zu", awkward[i % COUNT_OF(awkward)], i / COUNT_OF(awkward));
        uint32_t string = trace_add_string(symbols, name, strlen(name));
        for (size_t class = 0; class < TRACE_NAME_CLASS_COUNT; class ++)
            vector_push(&symbols->names[class], string);
        deallocate(name);
    }
}

static uint8_t some_flags(uint64_t *seed, const struct trace_word *words) {
    if (words == trace_order_words)
        return (uint8_t)below(seed, TRACE_ORDER_SEQUENTIAL);
    for (;;) {
        uint8_t flags = (uint8_t)below(seed, 1U << below(seed, 7));
        if (trace_words_cover(words, flags))
            return flags;
    }
}

static uint32_t some_thread(uint64_t *seed, uint32_t *threads) {
    uint32_t thread = below(seed, *threads < NAMES ? *threads + 1 : NAMES);
    *threads += thread == *threads;
    return thread;
}

static uint64_t some_object(const struct sample *sample, uint64_t *seed, uint32_t *threads,
                            enum trace_operand operand) {
    if (operand == OPERAND_THREAD)
        return some_thread(seed, threads);
    if (operand == OPERAND_PROCESS)
        return pair_key(below(seed, UINT32_MAX), below(seed, *threads + 1));
    if (operand >= OPERAND_NONE)
        return operand == OPERAND_NUMBER ? hash_number(++*seed) : 0;
    if (sample->properties & TRACE_NAMED)
        return below(seed, NAMES);
    uint64_t region = (uint64_t)below(seed, 3) << 45;
    return region + below(seed, 1U << below(seed, 20));
}

static uint32_t some_value(struct sample *sample, uint64_t *seed, uint32_t threads,
                           enum trace_value value) {
    switch (value) {
    case VALUE_SIZE:
        return sample->properties & TRACE_NAMED ? 1 : 1U << below(seed, 31);
    case VALUE_LOCK_TYPE:
        return some_flags(seed, trace_lock_type_words);
    case VALUE_COUNT:
        return below(seed, UINT32_MAX);
    case VALUE_STRING:
        return some_string(&sample->symbols, seed);
    case VALUE_MODULE:
        return below(seed, MODULES);
    case VALUE_THREAD:
        return below(seed, threads);
    default:
        return 0;
    }
}

void sample_make(struct sample *sample, uint64_t seed, size_t events, uint32_t sites,
                 uint32_t properties) {
    *sample = (struct sample){.properties = properties};
    seed <<= 32;
    make_symbols(&sample->symbols, &seed, sites);
    if (properties & TRACE_NAMED)
        make_names(&sample->symbols);
    uint32_t threads = 0;
    for (size_t i = 0; i < events; i++) {
        /* Repeats, so that the codec's predictions also come true. */
        if (i >= 8 && i % 64 >= 32) {
            vector_push(&sample->events, sample->events.items[i - 8]);
            continue;
        }
        struct trace_event event = {.kind = (uint8_t)below(&seed, TRACE_KIND_COUNT)};
        event.thread = some_thread(&seed, &threads);
        event.site = below(&seed, sites);
        event.flags = some_flags(&seed, trace_kinds[event.kind].flags);
        event.value = some_value(sample, &seed, threads, trace_kinds[event.kind].value);
        event.object =
            some_object(sample, &seed, &threads, trace_operand_of(event.kind, event.flags));
        vector_push(&sample->events, event);
    }
}

void sample_free(struct sample *sample) {
    trace_symbols_free(&sample->symbols);
    vector_free(&sample->events);
}

static struct text close_and_read(FILE *file) {
    struct text text = {0};
    char block[4096];
    rewind(file);
    for (size_t count; (count = fread(block, 1, sizeof block, file)) > 0;)
        text_add_bytes(&text, block, count);
    fclose(file);
    return text;
}

struct text sample_encode(const struct sample *sample, size_t step) {
    struct error error;
    FILE *file = tmpfile();
    struct trace_writer *writer =
        trace_writer_open(fileno(file), "t", sample->properties, &sample->symbols, &error);
    for (size_t done = 0; done < sample->events.count; done += step) {
        size_t left = sample->events.count - done;
        assert_true(trace_writer_add(writer, sample->events.items + done, left < step ? left : step,
                                     &error));
        assert_true(trace_writer_flush(writer, &error));
    }
    assert_true(trace_writer_finish(writer, &error));
    struct text text = close_and_read(file);
    assert_int_equal(trace_writer_size(writer), text.count);
    trace_writer_free(writer);
    return text;
}

struct text export_to_text(struct trace_reader *reader,
                           bool (*exporter)(struct trace_export *, struct error *),
                           struct text *losses) {
    struct error error;
    assert_non_null(reader);
    struct trace_export export = {.reader = reader, .stream = tmpfile(), .name = "t"};
    if (!exporter(&export, &error))
        fail_msg("%s", error.message);
    for (size_t i = 0; losses != NULL && i < export.losses.count; i++)
        text_printf(losses, "%s\n", export.losses.items[i]);
    vector_free(&export.losses);
    trace_reader_close(reader);
    return close_and_read(export.stream);
}

struct trace_reader *open_with_jobs(const struct text *file, unsigned jobs) {
    struct error error;
    int descriptor = memfd_create("trace", 0);
    assert_true(write_fully(descriptor, file->items, file->count));
    char *path = format_string("/proc/self/fd/%d", descriptor);
    struct trace_reader *reader = trace_reader_open(path, jobs, &error);
    assert_non_null(reader);
    deallocate(path);
    close(descriptor);
    return reader;
}

static bool same_value(const struct sample *sample, const struct trace_symbols *symbols,
                       const struct trace_event *expected, const struct trace_event *actual) {
    if (trace_kinds[expected->kind].value != VALUE_STRING)
        return expected->value == actual->value;
    return strcmp(trace_string(&sample->symbols, expected->value),
                  trace_string(symbols, actual->value)) == 0;
}

size_t sample_read_prefix(const struct sample *sample, struct trace_reader *reader) {
    struct error error;
    struct trace_batch batch;
    size_t count = 0;
    do {
        if (!trace_reader_next(reader, &batch, &error))
            fail_msg("%s", error.message);
        assert_true(count + batch.count <= sample->events.count);
        for (size_t i = 0; i < batch.count; i++) {
            const struct trace_event *expected = &sample->events.items[count++];
            const struct trace_event *actual = &batch.events[i];
            if (actual->object != expected->object || actual->thread != expected->thread ||
                actual->site != expected->site || actual->kind != expected->kind ||
                actual->flags != expected->flags ||
                !same_value(sample, trace_reader_symbols(reader), expected, actual))
                fail_msg("event %zu, a %s, differs", count, trace_kinds[expected->kind].verb);
        }
    } while (batch.count > 0);
    return count;
}

static bool describe_events(struct text *text, struct trace_reader *reader, struct error *error) {
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    bool named = trace_reader_properties(reader) & TRACE_NAMED;
    struct trace_batch batch;
    do {
        if (!trace_reader_next(reader, &batch, error))
            return false;
        for (size_t i = 0; i < batch.count; i++) {
            text_add_thread(text, batch.events[i].thread, symbols, named);
            text_add(text, ": ");
            text_add_operation(text, &batch.events[i], symbols, named);
            text_add(text, "\n");
        }
    } while (batch.count > 0);
    for (size_t i = 0; trace_reader_warning(reader, i) != NULL; i++)
        text_printf(text, "warning: %s\n", trace_reader_warning(reader, i));
    if (trace_reader_damage(reader) != NULL)
        text_printf(text, "damage: %s\n", trace_reader_damage(reader));
    return true;
}

void assert_reads_as(const void *bytes, size_t length, const char *expected) {
    struct error error;
    struct text text = {0};
    struct trace_reader *reader = trace_reader_from_bytes("t", bytes, length, &error);
    if (reader == NULL || !describe_events(&text, reader, &error))
        text_printf(&text, "error: %s\n", error.message);
    trace_reader_close(reader);
    if (fnmatch(expected, text_string(&text), FNM_NOESCAPE) != 0)
        fail_msg("expected\n%s\nbut read\n%s", expected, text_string(&text));
    text_free(&text);
}
