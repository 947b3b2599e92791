/* The report for people. Each finding reads as an argument: what is wrong, why, the evidence from
 * each thread, and how to get there. */
#include "analyzer/report/formats/text.h"

static bool is_shown_in_full(const json_t *report, const json_t *finding,
                             const struct report_style *style) {
    return is_counted(finding) || style->suspected ||
           field_flag(json_object_get(report, "analysis"), "chosen");
}

static void show_suspected_cycle(struct page *page, const json_t *finding) {
    page_line(page, 0, 2 * INDENT);
    page_words(page, CAUTION, "suspected: ");
    page_words(page, PLAIN, "%s, at ", field_string(finding, "title"));
    show_sites(page, finding);
    page_words(page, FAINT, " [%s]", field_string(finding, "id"));
    const json_t *reason = json_array_get(json_object_get(finding, "notes"), 0);
    if (reason != NULL)
        page_words(page, PLAIN, ". %s", string_of(reason));
}

static void show_findings(struct page *page, const json_t *report, FILE *stream) {
    field_each (finding, report, "findings") {
        if (!is_shown_in_full(report, finding, &page->style))
            continue;
        show_finding(page, finding, report);
        page_gap(page);
        page_flush(page, stream);
    }
    bool all_shown = true;
    field_each (finding, report, "findings") {
        if (is_shown_in_full(report, finding, &page->style))
            continue;
        if (field_is(finding, "kind", "potential-deadlock"))
            show_suspected_cycle(page, finding);
        all_shown = false;
    }
    if (all_shown)
        return;
    page_line(page, 0, 2 * INDENT);
    page_words(page, FAINT, "note: ");
    page_words(page, PLAIN, "What is only suspected does not fail; --suspected shows it in full.");
}

static void write_text(FILE *stream, const json_t *report, const struct report_style *style) {
    struct page page = {.style = *style};
    if (field_count(report, "algorithms") > 0)
        show_comparison(&page, report);
    else
        show_findings(&page, report, stream);
    show_summary(&page, report);
    page_flush(&page, stream);
}

const struct report_format text_format = {.name = "text", .extension = "txt", .write = write_text};
