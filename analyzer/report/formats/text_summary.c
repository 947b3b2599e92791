/* The end of the text format, which is what stays on the screen. */
#include "analyzer/model/finding.h"
#include "analyzer/report/formats/text.h"

#include <string.h>

static void start_remark(struct page *page, enum tone tone, const char *label) {
    page_line(page, 0, 2 * INDENT);
    page_words(page, tone, "%s: ", label);
}

static void show_remarks(struct page *page, const json_t *object, const char *key, enum tone tone,
                         const char *label) {
    field_each (remark, object, key) {
        start_remark(page, tone, label);
        page_words(page, PLAIN, "%s", string_of(remark));
    }
}

static void show_policy(struct page *page, const json_t *report) {
    const json_t *baseline = json_object_get(report, "baseline");
    show_remarks(page, json_object_get(report, "suppressed"), "unused", FAINT,
                 "unused suppression");
    field_each (fixed, baseline, "fixed") {
        start_remark(page, GOOD, "fixed");
        page_words(page, PLAIN, "%s [%s]", field_string(fixed, "title"), field_string(fixed, "id"));
    }
    if (json_object_get(baseline, "written") != NULL) {
        start_remark(page, FAINT, "note");
        page_words(page, PLAIN, "Wrote the baseline %s.", field_string(baseline, "written"));
    }
}

/* "2 data races, 1 deadlock". Returns how many there are. */
static size_t show_counts(struct page *page, const json_t *report) {
    size_t total = 0;
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        size_t count = 0;
        field_each (finding, report, "findings")
            count += is_counted(finding) && field_is(finding, "kind", finding_kinds[kind].name);
        if (count > 0)
            page_words(page, ALARM, "%s%zu %s%s", total > 0 ? ", " : "", count,
                       finding_kinds[kind].noun, plural(count));
        total += count;
    }
    return total;
}

static void show_set_aside(struct page *page, const json_t *report) {
    long long suppressed = field_number(json_object_get(report, "suppressed"), "count");
    long long known = field_number(json_object_get(report, "baseline"), "known");
    size_t suspected = 0;
    field_each (finding, report, "findings")
        suspected += !is_counted(finding);
    if (suspected > 0)
        page_words(page, PLAIN, "; %zu suspected", suspected);
    if (suppressed > 0)
        page_words(page, PLAIN, "; %lld suppressed", suppressed);
    if (known > 0)
        page_words(page, PLAIN, "; %lld known from the baseline", known);
}

static void show_extent(struct page *page, const json_t *report) {
    uint64_t events = 0, threads = 0;
    field_each (trace, report, "traces") {
        events += (uint64_t)field_number(trace, "events");
        threads += (uint64_t)field_number(trace, "threads");
    }
    struct text extent = {0};
    text_add_count(&extent, events, "event");
    text_add(&extent, " of ");
    text_add_count(&extent, threads, "thread");
    if (field_count(report, "traces") > 1)
        text_printf(&extent, " in %zu traces", field_count(report, "traces"));
    const json_t *shard = json_object_get(report, "shard");
    if (shard != NULL)
        text_printf(&extent, ", shard %lld of %lld", field_number(shard, "index"),
                    field_number(shard, "count"));
    page_words(page, FAINT, " (%s)", text_string(&extent));
    text_free(&extent);
}

void show_summary(struct page *page, const json_t *report) {
    bool complete = field_flag(report, "complete");
    show_remarks(page, report, "warnings", CAUTION, "warning");
    show_remarks(page, report, "limits", FAINT, "note");
    show_policy(page, report);
    show_remarks(page, report, "incomplete", ALARM, "incomplete");
    start_remark(page, STRONG, "snarl");
    bool has_baseline = field_number(json_object_get(report, "baseline"), "known") > 0;
    if (show_counts(page, report) == 0)
        page_words(page, complete ? GOOD : PLAIN, "no %sfindings", has_baseline ? "new " : "");
    if (!complete)
        page_words(page, ALARM, ", but the analysis is incomplete");
    show_set_aside(page, report);
    show_extent(page, report);
}
