/* libFuzzer's target: reads its input as a trace of any form, then exports and analyzes it.
 *
 * Checksums would stop nearly every change to a .snarl file. So an input may end in "@@" and
 * edits, of three bytes each: the trace before them is encoded, the edits are made to the plain
 * chunks, and those are given right checksums and read. */
#include "analyzer/detect/algorithms.h"
#include "analyzer/engine/analysis.h"
#include "tests/unit/trace_forge.h"
#include "traceformat/export.h"
#include "traceformat/kinds.h"
#include "traceformat/native/encoder.h"
#include "traceformat/native/symbol_records.h"

#include <stdlib.h>
#include <string.h>

/* Work in proportion to a trace's events and bytes is no fault, but would starve the fuzzer. */
enum { WORK_LIMIT = 1 << 16, EDIT_SIZE = 3 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Adds the events to `encoder`, if there is one. Returns whether the trace is worth going on. */
static bool read_all(struct trace_reader *reader, struct encoder *encoder) {
    struct error error;
    struct trace_batch batch;
    uint64_t work = 0;
    do {
        if (!trace_reader_next(reader, &batch, &error))
            return false;
        if (encoder != NULL && batch.count > 0)
            encoder_add(encoder, batch.events, batch.count);
        for (size_t i = 0; i < batch.count; i++)
            work += 1 + (trace_kinds[batch.events[i].kind].value == VALUE_SIZE
                             ? batch.events[i].value / sizeof(uint64_t)
                             : 0);
    } while (batch.count > 0 && work < WORK_LIMIT);
    return work < WORK_LIMIT;
}

static void export_all(struct trace_reader *reader) {
    struct error error;
    struct trace_export export = {.reader = reader, .stream = fopen("/dev/null", "we"), .name = ""};
    export_scenario(&export, &error);
    export_std(&export, &error);
    vector_free(&export.losses);
    fclose(export.stream);
}

static void analyze(struct trace_reader *reader, uint32_t chosen) {
    struct error error;
    struct analysis_options options = {.algorithms = chosen, .stall_microseconds = 1, .jobs = 1};
    trace_reader_rewind(reader);
    struct analysis *analysis = analysis_new(reader, &options, &all_engines);
    if (analysis_run(analysis, &error))
        analysis_conclude(analysis, &error);
    analysis_free(analysis);
}

static void exercise(const uint8_t *data, size_t size) {
    struct error error;
    struct trace_reader *reader = trace_reader_from_bytes("fuzz", data, size, &error);
    if (reader != NULL && read_all(reader, NULL)) {
        export_all(reader);
        analyze(reader, size % 2 == 0 ? 0 : algorithms_with(0));
    }
    trace_reader_close(reader);
}

static void exercise_edited(struct trace_reader *reader, struct encoder *encoder,
                            const uint8_t *edits, const uint8_t *end) {
    struct packer symbols = {0}, events = {0};
    pack_symbols(&symbols, trace_reader_symbols(reader), &(struct symbol_progress){0}, SIZE_MAX);
    encoder_pack(encoder, trace_reader_symbols(reader), &events);
    for (; end - edits >= EDIT_SIZE; edits += EDIT_SIZE) {
        struct packer *plain = edits[0] >= 0xc0 && symbols.bytes.count > 0 ? &symbols : &events;
        plain->bytes.items[(size_t)(edits[0] << 8 | edits[1]) % plain->bytes.count] = edits[2];
    }
    struct forge forge = {0};
    forge_start(&forge, TRACE_VERSION, trace_reader_properties(reader));
    forge_chunk(&forge, CHUNK_SYMBOLS, &symbols);
    forge_chunk(&forge, CHUNK_EVENTS, &events);
    forge_end(&forge);
    exercise(forge.file.bytes.items, forge.file.bytes.count);
    packer_free(&forge.file);
    packer_free(&symbols);
    packer_free(&events);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *mark = memmem(data, size, "@@", 2);
    if (mark == NULL) {
        exercise(data, size);
        return 0;
    }
    struct error error;
    struct encoder *encoder = encoder_new();
    struct trace_reader *reader =
        trace_reader_from_bytes("fuzz", data, (size_t)(mark - data), &error);
    if (reader != NULL && read_all(reader, encoder))
        exercise_edited(reader, encoder, mark + 2, data + size);
    trace_reader_close(reader);
    encoder_free(encoder);
    return 0;
}
