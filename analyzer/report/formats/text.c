/* The report for people. Each finding reads as an argument: what is wrong, why, the evidence from
 * each thread, and how to get there. */
#include "analyzer/report/formats/text.h"

enum { FOLLOWERS_IN_FULL = 3, FOLLOWERS_NAMED = 10 };

static bool is_shown_in_full(const struct report *report, const struct finding *finding,
                             const struct report_style *style) {
    return finding_is_counted(finding) || style->suspected || report->are_algorithms_chosen;
}

static void show_briefly(struct printer *out, const struct finding *finding) {
    printer_words(out, PLAIN, "%s, at ", account_of(finding)->title);
    show_sites(out, finding);
    printer_words(out, FAINT, " [%s]", finding->id);
}

static void show_suspected_cycle(struct printer *out, const struct finding *finding) {
    const struct account *account = account_of(finding);
    printer_line(out, 0, 2 * INDENT, CAUTION, "suspected: ");
    show_briefly(out, finding);
    if (account->notes.count > 0)
        printer_words(out, PLAIN, ". %s", account->notes.items[0]);
    show_other_instances(out, finding, 2 * INDENT);
}

/* A few are shown in full; of many, the leader has said what matters. */
static void show_followers(struct printer *out, const struct report *report,
                           const struct finding *leader, FILE *stream) {
    size_t count = leader->followers.count;
    bool in_full = count <= FOLLOWERS_IN_FULL || out->style.expands;
    for (size_t i = 0; i < count && (in_full || i < FOLLOWERS_NAMED); i++) {
        const struct finding *follower = leader->followers.items[i];
        if (in_full) {
            show_finding(out, follower, report);
            printer_gap(out);
            printer_flush(out, stream);
        } else {
            printer_line(out, INDENT, 2 * INDENT, CAUTION, "same cause: ");
            show_briefly(out, follower);
        }
    }
    if (in_full)
        return;
    if (count > FOLLOWERS_NAMED)
        printer_line(out, INDENT, 0, CAUTION, "and %zu more.", count - FOLLOWERS_NAMED);
    printer_line(out, INDENT, 0, FAINT, "--expand shows them in full.");
    printer_gap(out);
}

static void show_findings(struct printer *out, const struct report *report, FILE *stream) {
    list_each (finding, &report->findings) {
        if (!is_shown_in_full(report, finding, &out->style) || finding->same_cause_as != NULL)
            continue;
        show_finding(out, finding, report);
        printer_gap(out);
        show_followers(out, report, finding, stream);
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
