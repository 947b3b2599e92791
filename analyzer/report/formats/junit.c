/* JUnit XML: a failing case for each finding that fails, a skipped one for each that does not, an
 * error if the analysis is incomplete, and otherwise one case that passes. */
#include "analyzer/report/formats/markup.h"
#include "analyzer/report/formats/text.h"
#include "analyzer/report/repository.h"

#include <inttypes.h>

/* Takes the lines of a printer, as text without colour. */
static void print_lines(FILE *stream, struct printer *out) {
    vector_each (line, &out->lines) {
        print_escaped(stream, "%s", text_string(&line->text));
        fputc('\n', stream);
    }
    printer_free(out);
}

/* GitLab keeps only the first of equally named cases, hence the id. */
static void print_finding(FILE *stream, const struct finding *finding,
                          const struct report *report) {
    const struct instance *lead = finding_lead(finding);
    const struct frame *site = instance_site(lead);
    const char *kind = finding_kind(finding)->name, *title = lead->account->title;
    fprintf(stream, "    <testcase classname=\"snarl.%s\" name=\"", kind);
    print_escaped(stream, "%s [%s]", *title != '\0' ? title : kind, finding->id);
    if (site->file != NULL) {
        char *path = repository_path(site->file);
        fputs("\" file=\"", stream);
        print_escaped(stream, "%s", path);
        fprintf(stream, "\" line=\"%" PRIu64, site->line.value);
        deallocate(path);
    }

    const char *element = finding->fails ? "failure" : "skipped";
    fprintf(stream, "\">\n      <%s message=\"", element);
    print_escaped(stream, "%s: %s", confidence_name(lead->confidence), lead->account->why);
    if (finding->fails)
        fprintf(stream, "\" type=\"%s", kind);
    fputs("\">", stream);
    struct printer out = {0};
    show_finding(&out, finding, report);
    print_lines(stream, &out);
    fprintf(stream, "</%s>\n    </testcase>\n", element);
}

static void print_analysis(FILE *stream, const struct report *report) {
    bool complete = report_is_complete(report);
    fputs("    <testcase classname=\"snarl\" name=\"analysis\">\n      ", stream);
    if (complete) {
        fputs("<system-out>", stream);
    } else {
        struct text why = {0};
        text_add_incomplete(&why, report);
        fputs("<error message=\"", stream);
        print_escaped(stream, "%s", text_string(&why));
        fputs("\">", stream);
        text_free(&why);
    }
    struct printer out = {0};
    show_summary(&out, report);
    print_lines(stream, &out);
    fprintf(stream, "</%s>\n    </testcase>\n", complete ? "system-out" : "error");
}

static void write_junit(FILE *stream, const struct report *report,
                        const struct report_style *style) {
    (void)style;
    size_t findings = report->findings.count, failures = 0;
    list_each (finding, &report->findings)
        failures += finding->fails;
    bool complete = report_is_complete(report), has_own_case = !complete || failures == 0;
    char *totals = format_string("name=\"snarl\" tests=\"%zu\" failures=\"%zu\" errors=\"%d\"",
                                 findings + has_own_case, failures, !complete);
    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n"
            "  <testsuite %s skipped=\"%zu\">\n",
            totals, totals, findings - failures);
    deallocate(totals);
    list_each (finding, &report->findings)
        print_finding(stream, finding, report);
    if (has_own_case)
        print_analysis(stream, report);
    fputs("  </testsuite>\n</testsuites>\n", stream);
}

const struct report_format junit_format = {
    .name = "junit", .extension = "xml", .write = write_junit};
