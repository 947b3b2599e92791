/* A row for each finding and a column for each algorithm, as RFC 4180 has it. A comparison adds a
 * row for each figure that it measures, named in the column "kind", and so does an incomplete
 * analysis. */
#include "analyzer/report/fields.h"
#include "analyzer/report/formats/format.h"

#include <string.h>

/* A spreadsheet would run a cell that starts like a formula. */
static void write_cell(FILE *stream, const char *untrusted, const char *separator) {
    struct text cell = {0};
    text_add_printable(&cell, untrusted);
    const char *rest = text_string(&cell);
    bool is_formula = *rest != '\0' && strchr("=+-@", *rest) != NULL;
    const char *quote = is_formula || strpbrk(rest, "\",") != NULL ? "\"" : "";
    fprintf(stream, "%s%s%s", separator, quote, is_formula ? "'" : "");
    for (size_t length; *rest != '\0'; rest += length) {
        length = *rest == '"' ? 1 : strcspn(rest, "\"");
        fprintf(stream, "%.*s%s", (int)length, rest, *rest == '"' ? "\"" : "");
    }
    fputs(quote, stream);
    text_free(&cell);
}

static void write_finding(FILE *stream, const json_t *finding, const json_t *analysis) {
    struct text sites = {0};
    field_each (site, finding, "sites") {
        text_add(&sites, site_index > 0 ? "; " : "");
        text_add_location(&sites, site);
    }
    write_cell(stream, field_string(finding, "id"), "");
    write_cell(stream, field_string(finding, "kind"), ",");
    write_cell(stream, field_string(finding, "confidence"), ",");
    fprintf(stream, ",%lld", field_number(finding, "count"));
    write_cell(stream, field_string(finding, "title"), ",");
    write_cell(stream, text_string(&sites), ",");
    field_each (name, analysis, "algorithms")
        fprintf(stream, ",%d", field_contains(finding, "algorithms", string_of(name)));
    fputs("\r\n", stream);
    text_free(&sites);
}

static void write_figure(FILE *stream, const json_t *report, const char *figure) {
    fprintf(stream, ",%s,,,,", figure);
    field_each (algorithm, report, "algorithms") {
        const json_t *value = json_object_get(algorithm, figure);
        fprintf(stream, ",%.*f", json_is_real(value) ? 6 : 0, json_number_value(value));
    }
    fputs("\r\n", stream);
}

static void write_incomplete(FILE *stream, const json_t *report, const json_t *analysis) {
    struct text why = {0};
    text_add(&why, "The analysis is incomplete");
    field_each (sentence, report, "incomplete")
        text_printf(&why, "%s%s", sentence_index == 0 ? ": " : "; ", string_of(sentence));
    write_cell(stream, text_string(&why), ",incomplete,,,");
    for (size_t i = 0; i <= field_count(analysis, "algorithms"); i++)
        fputc(',', stream);
    fputs("\r\n", stream);
    text_free(&why);
}

static void write_csv(FILE *stream, const json_t *report, const struct report_style *style) {
    static const char *const figures[] = {"findings", "racy_events", "seconds", "peak_bytes", NULL};
    (void)style;
    const json_t *analysis = json_object_get(report, "analysis");
    fputs("id,kind,confidence,count,title,sites", stream);
    field_each (name, analysis, "algorithms")
        write_cell(stream, string_of(name), ",");
    fputs("\r\n", stream);
    field_each (finding, report, "findings")
        write_finding(stream, finding, analysis);
    for (size_t i = 0; field_count(report, "algorithms") > 0 && figures[i] != NULL; i++)
        write_figure(stream, report, figures[i]);
    if (!field_flag(report, "complete"))
        write_incomplete(stream, report, analysis);
}

const struct report_format csv_format = {.name = "csv", .extension = "csv", .write = write_csv};
