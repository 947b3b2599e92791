/* The end of the text format, which is what stays on the screen. */
#include "analyzer/report/formats/text.h"

#include <inttypes.h>

static void start_remark(struct printer *out, enum tone tone, const char *label) {
    printer_line(out, 0, 2 * INDENT, tone, "%s: ", label);
}

static void show_remarks(struct printer *out, const string_list *remarks, enum tone tone,
                         const char *label) {
    list_each (remark, remarks) {
        start_remark(out, tone, label);
        printer_words(out, PLAIN, "%s", remark);
    }
}

static void show_baseline(struct printer *out, const struct baseline_result *baseline) {
    list_each (fixed, &baseline->fixed) {
        start_remark(out, GOOD, "fixed");
        printer_words(out, PLAIN, "%s [%s]", fixed->title, fixed->id);
    }
    if (baseline->written != NULL) {
        start_remark(out, FAINT, "note");
        printer_words(out, PLAIN, "Wrote the baseline %s.", baseline->written);
    }
}

static void show_policy(struct printer *out, const struct report *report) {
    if (report->configuration != NULL) {
        start_remark(out, FAINT, "note");
        printer_words(out, PLAIN, "Used the configuration %s.", report->configuration);
    }
    if (report->suppressed != NULL)
        show_remarks(out, &report->suppressed->unused, FAINT, "unused suppression");
    if (report->baseline != NULL)
        show_baseline(out, report->baseline);
}

/* "2 data races, 1 deadlock". Returns how many there are. */
static size_t show_counts(struct printer *out, const struct report *report) {
    size_t counts[FINDING_KIND_COUNT] = {0}, total = 0;
    list_each (finding, &report->findings)
        counts[finding_lead(finding)->kind] += finding_is_counted(finding);
    for (size_t kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        const struct kind *row = &finding_kinds[kind];
        bool is_irregular = counts[kind] > 1 && row->nouns != NULL;
        if (counts[kind] > 0)
            printer_words(out, ALARM, "%s%zu %s%s", total > 0 ? ", " : "", counts[kind],
                          is_irregular ? row->nouns : row->noun,
                          is_irregular ? "" : plural(counts[kind]));
        total += counts[kind];
    }
    return total;
}

/* What became of the first program that did not succeed, or NULL. */
static const char *program_failure(const struct report *report) {
    list_each (trace, &report->traces) {
        const struct ending *ending = trace->ending;
        if (ending != NULL && ending->how == ENDING_HUNG)
            return "hung";
        if (ending != NULL && ending->how == ENDING_KILLED)
            return "was killed";
        if (ending != NULL && ending->code.value != 0)
            return "failed";
    }
    return NULL;
}

static void show_verdict(struct printer *out, const struct report *report) {
    size_t counted = show_counts(out, report), suspected = report->findings.count - counted;
    size_t suppressed = report->suppressed != NULL ? report->suppressed->findings.count : 0;
    size_t known = report->baseline != NULL ? report->baseline->known.count : 0;
    bool complete = report_is_complete(report);
    const char *failure = program_failure(report);
    size_t followers = 0;
    list_each (finding, &report->findings)
        followers += finding->followers.count;
    if (followers > 0)
        printer_words(out, PLAIN, ", probably from %zu cause%s", counted - followers,
                      plural(counted - followers));
    if (counted == 0)
        printer_words(out, complete ? GOOD : PLAIN, "no %sfindings", known > 0 ? "new " : "");
    if (!complete && failure != NULL)
        printer_words(out, ALARM, "%s the program %s, so the analysis is incomplete",
                      counted > 0 ? ";" : ", but", failure);
    else if (!complete)
        printer_words(out, ALARM, ", but the analysis is incomplete");
    if (suspected > 0)
        printer_words(out, PLAIN, "; %zu suspected", suspected);
    if (suppressed > 0)
        printer_words(out, PLAIN, "; %zu suppressed", suppressed);
    if (known > 0)
        printer_words(out, PLAIN, "; %zu known from the baseline", known);
}

/* Adds "1 event" or "12,345 events". */
static void add_count(struct text *text, uint64_t count, const char *noun) {
    uint64_t scale = 1;
    while (count / scale >= 1000)
        scale *= 1000;
    text_printf(text, "%u", (unsigned)(count / scale));
    for (scale /= 1000; scale > 0; scale /= 1000)
        text_printf(text, ",%03u", (unsigned)(count / scale % 1000));
    text_printf(text, " %s%s", noun, plural(count));
}

static void show_extent(struct printer *out, const struct report *report) {
    uint64_t events = 0, threads = 0;
    list_each (trace, &report->traces) {
        events += trace->events;
        threads += trace->threads;
    }
    struct text extent = {0};
    if (report->exploration != NULL) {
        add_count(&extent, report->exploration->runs, "run");
        text_add(&extent, report->exploration->runs > 1 ? ", one of them with " : " with ");
    }
    add_count(&extent, events, "event");
    text_add(&extent, " of ");
    add_count(&extent, threads, "thread");
    if (report->traces.count > 1)
        text_printf(&extent, " in %zu traces", report->traces.count);
    if (report->shard != NULL)
        text_printf(&extent, ", shard %" PRIu64 " of %" PRIu64, report->shard->index,
                    report->shard->count);
    printer_words(out, FAINT, " (%s)", text_string(&extent));
    text_free(&extent);
}

void show_summary(struct printer *out, const struct report *report) {
    show_remarks(out, &report->warnings, CAUTION, "warning");
    show_remarks(out, &report->limits, FAINT, "note");
    show_policy(out, report);
    show_remarks(out, &report->incomplete, ALARM, "incomplete");
    start_remark(out, STRONG, "snarl");
    show_verdict(out, report);
    show_extent(out, report);
}
