/* The report for people. Each finding reads as an argument: what is wrong, why, the evidence from
 * each thread, and how to get there. */
#include "analyzer/report/formats/text.h"

static bool is_shown_in_full(const struct report *report, const struct finding *finding,
                             const struct report_style *style) {
    return finding_is_counted(finding) || style->suspected || report->are_algorithms_chosen;
}

static void show_suspected_cycle(struct printer *printer, const struct finding *finding) {
    const struct account *account = account_of(finding);
    printer_line(printer, 0, 2 * INDENT);
    printer_words(printer, CAUTION, "suspected: ");
    printer_words(printer, PLAIN, "%s, at ", account->title);
    show_sites(printer, finding);
    printer_words(printer, FAINT, " [%s]", finding->id);
    if (account->notes.count > 0)
        printer_words(printer, PLAIN, ". %s", account->notes.items[0]);
    show_other_instances(printer, finding, 2 * INDENT);
}

static void show_findings(struct printer *printer, const struct report *report, FILE *stream) {
    list_each (finding, &report->findings) {
        if (!is_shown_in_full(report, finding, &printer->style))
            continue;
        show_finding(printer, finding, report);
        printer_gap(printer);
        printer_flush(printer, stream);
    }
    bool all_shown = true;
    list_each (finding, &report->findings) {
        if (is_shown_in_full(report, finding, &printer->style))
            continue;
        if (finding_kind(finding)->shape == SHAPE_CYCLE)
            show_suspected_cycle(printer, finding);
        all_shown = false;
    }
    if (all_shown)
        return;
    printer_line(printer, 0, 2 * INDENT);
    printer_words(printer, FAINT, "note: ");
    printer_words(printer, PLAIN,
                  "What is only suspected does not fail; --suspected shows it in full.");
}

static void write_text(FILE *stream, const struct report *report,
                       const struct report_style *style) {
    struct printer printer = {.style = *style};
    if (report->comparison.count > 0)
        show_comparison(&printer, report);
    else
        show_findings(&printer, report, stream);
    show_summary(&printer, report);
    printer_flush(&printer, stream);
}

const struct report_format text_format = {.name = "text", .extension = "txt", .write = write_text};
