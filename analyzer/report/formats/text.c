/* The report for people. Each finding reads as an argument: what is wrong, why, the evidence from
 * each thread, and how to get there. */
#include "analyzer/report/formats/text.h"

static bool is_shown_in_full(const struct report *report, const struct finding *finding,
                             const struct report_style *style) {
    return finding_is_counted(finding) || style->suspected || report->are_algorithms_chosen;
}

static void show_suspected_cycle(struct printer *out, const struct finding *finding) {
    const struct account *account = account_of(finding);
    printer_line(out, 0, 2 * INDENT, CAUTION, "suspected: ");
    printer_words(out, PLAIN, "%s, at ", account->title);
    show_sites(out, finding);
    printer_words(out, FAINT, " [%s]", finding->id);
    if (account->notes.count > 0)
        printer_words(out, PLAIN, ". %s", account->notes.items[0]);
    show_other_instances(out, finding, 2 * INDENT);
}

static void show_findings(struct printer *out, const struct report *report, FILE *stream) {
    list_each (finding, &report->findings) {
        if (!is_shown_in_full(report, finding, &out->style))
            continue;
        show_finding(out, finding, report);
        printer_gap(out);
        printer_flush(out, stream);
    }
    bool all_shown = true;
    list_each (finding, &report->findings) {
        if (is_shown_in_full(report, finding, &out->style))
            continue;
        if (finding_kind(finding)->shape == SHAPE_CYCLE)
            show_suspected_cycle(out, finding);
        all_shown = false;
    }
    if (all_shown)
        return;
    printer_line(out, 0, 2 * INDENT, FAINT, "note: ");
    printer_words(out, PLAIN,
                  "What is only suspected does not fail; --suspected shows it in full.");
}

static void write_text(FILE *stream, const struct report *report,
                       const struct report_style *style) {
    struct printer out = {.style = *style};
    if (report->comparison.count > 0)
        show_comparison(&out, report);
    else
        show_findings(&out, report, stream);
    show_summary(&out, report);
    printer_flush(&out, stream);
}

const struct report_format text_format = {.name = "text", .extension = "txt", .write = write_text};
