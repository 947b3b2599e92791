#include "analyzer/report/formats/format.h"

/* Jansson hands over a few bytes at a time, which a locked stream makes dear. */
static int write_bytes(const char *bytes, size_t length, void *stream) {
    return fwrite_unlocked(bytes, 1, length, stream) == length ? 0 : -1;
}

static void write_json(FILE *stream, const json_t *report, const struct report_style *style) {
    (void)style;
    json_dump_callback(report, write_bytes, stream, JSON_INDENT(1) | JSON_REAL_PRECISION(6));
    fputc('\n', stream);
}

const struct report_format json_format = {.name = "json", .extension = "json", .write = write_json};
