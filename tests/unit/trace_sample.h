/* Traces for the tests of the formats: valid in every field, though no program could make them. */
#ifndef SNARL_TESTS_TRACE_SAMPLE_H
#define SNARL_TESTS_TRACE_SAMPLE_H

#include "support/text.h"
#include "traceformat/export.h"

struct sample {
    struct trace_symbols symbols;
    uint32_t properties;
    VECTOR(struct trace_event) events;
};

/* Random events of every kind, among `sites` sites, with awkward strings in the symbols. */
void sample_make(struct sample *sample, uint64_t seed, size_t events, uint32_t sites,
                 uint32_t properties);
void sample_free(struct sample *sample);

/* The bytes of a .snarl file that is flushed after every `step` events. */
struct text sample_encode(const struct sample *sample, size_t step);

/* What an exporter makes of the reader, which this closes. Its losses are added to `losses`. */
struct text export_to_text(struct trace_reader *reader,
                           bool (*exporter)(struct trace_export *, struct error *),
                           struct text *losses);

struct trace_reader *open_with_jobs(const struct text *file, unsigned jobs);

/* Reads to the end, asserts that the events are the first of the sample's, and counts them. */
size_t sample_read_prefix(const struct sample *sample, struct trace_reader *reader);

/* `expected` is a glob for a line per event, "THREAD: OPERATION", and then any lines "warning:
 * ...", "damage: ..." or "error: ...". The file is called "t". */
void assert_reads_as(const void *bytes, size_t length, const char *expected);

static inline void assert_text_reads_as(const char *text, const char *expected) {
    assert_reads_as(text, __builtin_strlen(text), expected);
}

#endif
