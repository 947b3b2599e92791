/* JUnit XML: a failing case for each finding that fails, a skipped one for each that does not, an
 * error if the analysis is incomplete, and otherwise one case that passes. */
#include "analyzer/report/formats/markup.h"
#include "analyzer/report/formats/text.h"
#include "analyzer/report/repository.h"

/* Takes the lines of a page, as text without colour. */
static void print_page(FILE *stream, struct page *page) {
    vector_each (line, &page->lines)
        print_escaped(stream, "%s\n", text_string(&line->text));
    page_free(page);
}

/* GitLab keeps only the first of equally named cases, hence the id. */
static void print_finding(FILE *stream, const json_t *finding, const json_t *report) {
    const json_t *site = main_site(finding);
    const char *kind = field_string(finding, "kind"), *title = field_string(finding, "title");
    fputs("    <testcase classname=\"snarl.", stream);
    print_escaped(stream, "%s", kind);
    fputs("\" name=\"", stream);
    print_escaped(stream, "%s [%s]", *title != '\0' ? title : kind, field_string(finding, "id"));
    if (*field_string(site, "file") != '\0') {
        char *path = repository_path(field_string(site, "file"));
        json_t *safe = printable(path);
        fputs("\" file=\"", stream);
        print_escaped(stream, "%s", string_of(safe));
        fprintf(stream, "\" line=\"%lld", field_number(site, "line"));
        json_decref(safe);
        deallocate(path);
    }

    const char *element = field_flag(finding, "fails") ? "failure" : "skipped";
    fprintf(stream, "\">\n      <%s message=\"", element);
    print_escaped(stream, "%s: %s", field_string(finding, "confidence"),
                  field_string(finding, "why"));
    if (field_flag(finding, "fails")) {
        fputs("\" type=\"", stream);
        print_escaped(stream, "%s", kind);
    }
    fputs("\">", stream);
    struct page page = {0};
    show_finding(&page, finding, report);
    print_page(stream, &page);
    fprintf(stream, "</%s>\n    </testcase>\n", element);
}

static void print_analysis(FILE *stream, const json_t *report) {
    bool complete = field_flag(report, "complete");
    fprintf(stream, "    <testcase classname=\"snarl\" name=\"analysis\">\n      <%s>",
            complete ? "system-out" : "error message=\"The analysis is incomplete.\"");
    struct page page = {0};
    show_summary(&page, report);
    print_page(stream, &page);
    fprintf(stream, "</%s>\n    </testcase>\n", complete ? "system-out" : "error");
}

static void write_junit(FILE *stream, const json_t *report, const struct report_style *style) {
    (void)style;
    size_t findings = field_count(report, "findings"), failures = 0;
    field_each (finding, report, "findings")
        failures += field_flag(finding, "fails");
    bool complete = field_flag(report, "complete"), has_own_case = !complete || failures == 0;
    char *totals = format_string("name=\"snarl\" tests=\"%zu\" failures=\"%zu\" errors=\"%d\"",
                                 findings + has_own_case, failures, !complete);
    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n"
            "  <testsuite %s skipped=\"%zu\">\n",
            totals, totals, findings - failures);
    deallocate(totals);
    field_each (finding, report, "findings")
        print_finding(stream, finding, report);
    if (has_own_case)
        print_analysis(stream, report);
    fputs("  </testsuite>\n</testsuites>\n", stream);
}

const struct report_format junit_format = {
    .name = "junit", .extension = "xml", .write = write_junit};
