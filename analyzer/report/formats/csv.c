/* A row for each finding and a column for each algorithm, as RFC 4180 has it. A comparison adds a
 * row for each figure that it measures, named in the column "kind", and so does an incomplete
 * analysis. */
#include "analyzer/report/formats/format.h"
#include "analyzer/report/formats/phrases.h"

#include <inttypes.h>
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

static void write_finding(FILE *stream, const struct finding *finding,
                          const struct report *report) {
    struct text title = {0}, sites = {0};
    text_add(&title, account_of(finding)->title);
    text_add_other_instances(&title, finding);
    text_add_sites(&sites, finding, "; ");
    fprintf(stream, "%s,%s,%s,%" PRIu64, finding->id, finding_kind(finding)->name,
            confidence_name(finding_confidence(finding)), finding->count);
    write_cell(stream, text_string(&title), ",");
    write_cell(stream, text_string(&sites), ",");
    list_each (name, &report->algorithms)
        fprintf(stream, ",%d", strings_contain(&finding->algorithms, name));
    fputs("\r\n", stream);
    text_free(&title);
    text_free(&sites);
}

static void write_figures(FILE *stream, const struct report *report) {
    fputs(",findings,,,,", stream);
    list_each (row, &report->comparison)
        fprintf(stream, ",%" PRIu64, row->findings);
    fputs("\r\n,racy_events,,,,", stream);
    list_each (row, &report->comparison)
        fprintf(stream, ",%" PRIu64, row->racy_events);
    fputs("\r\n,seconds,,,,", stream);
    list_each (row, &report->comparison)
        fprintf(stream, ",%.6f", row->seconds);
    fputs("\r\n,peak_bytes,,,,", stream);
    list_each (row, &report->comparison)
        fprintf(stream, ",%" PRIu64, row->peak_bytes);
    fputs("\r\n", stream);
}

static void write_incomplete(FILE *stream, const struct report *report) {
    struct text why = {0};
    text_add_incomplete(&why, report);
    write_cell(stream, text_string(&why), ",incomplete,,,");
    for (size_t i = 0; i <= report->algorithms.count; i++)
        fputc(',', stream);
    fputs("\r\n", stream);
    text_free(&why);
}

static void write_csv(FILE *stream, const struct report *report, const struct report_style *style) {
    (void)style;
    fputs("id,kind,confidence,count,title,sites", stream);
    list_each (name, &report->algorithms)
        write_cell(stream, name, ",");
    fputs("\r\n", stream);
    list_each (finding, &report->findings)
        write_finding(stream, finding, report);
    if (report->comparison.count > 0)
        write_figures(stream, report);
    if (!report_is_complete(report))
        write_incomplete(stream, report);
}

const struct report_format csv_format = {.name = "csv", .extension = "csv", .write = write_csv};
