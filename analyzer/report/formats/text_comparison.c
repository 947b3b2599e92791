/* `snarl compare` in the text format. */
#include "analyzer/report/formats/text.h"

#include <string.h>

enum { ID_COLUMN = 10, CONFIDENCE_COLUMN = 12, NAME_COLUMN = 11 };

static size_t column_width(const json_t *algorithm) {
    return strlen(field_string(algorithm, "name")) + 1;
}

/* Only races and lock cycles have several algorithms that could disagree. */
static bool looks_for(const json_t *algorithm, const char *kind) {
    return field_contains(algorithm, "looks_for", kind);
}

static bool found(const json_t *algorithm, const json_t *finding) {
    return field_contains(finding, "algorithms", field_string(algorithm, "name"));
}

/* The table never wraps. */
static void show_matrix(struct page *page, const json_t *report) {
    struct page table = {.style = {.colour = page->style.colour}};
    page_line(&table, 0, 0);
    page_verbatim(&table, STRONG, "%-*s", ID_COLUMN, "id");
    field_each (algorithm, report, "algorithms")
        page_verbatim(&table, STRONG, "%s ", field_string(algorithm, "name"));
    page_verbatim(&table, STRONG, " %-*sfinding", CONFIDENCE_COLUMN - 1, "confidence");
    field_each (finding, report, "findings") {
        page_line(&table, 0, 0);
        page_verbatim(&table, FAINT, "%s", field_string(finding, "id"));
        size_t column = ID_COLUMN;
        field_each (algorithm, report, "algorithms") {
            page_pad(&table, column + (column_width(algorithm) - 2) / 2);
            bool hit = found(algorithm, finding);
            page_verbatim(&table, hit ? STRONG : FAINT, "%s", hit ? "x" : ".");
            column += column_width(algorithm);
        }
        page_pad(&table, column + 1);
        page_verbatim(&table, is_suspected(finding) ? CAUTION : ALARM, "%s",
                      field_string(finding, "confidence"));
        page_pad(&table, column + CONFIDENCE_COLUMN);
        page_words(&table, PLAIN, "%s, at ", field_string(finding, "title"));
        show_sites(&table, finding);
    }
    page_append(page, &table);
}

static void show_algorithm(struct page *page, const json_t *algorithm, const json_t *report) {
    size_t unproven = 0, alone = 0;
    field_each (finding, report, "findings") {
        unproven += found(algorithm, finding) && is_suspected(finding);
        alone += found(algorithm, finding) && field_count(finding, "algorithms") == 1;
    }
    page_line(page, 0, 0);
    page_verbatim(page, PLAIN, "%-*s%9lld%10zu%9zu", NAME_COLUMN, field_string(algorithm, "name"),
                  field_number(algorithm, "findings"), unproven, alone);
    if (looks_for(algorithm, "data-race"))
        page_verbatim(page, PLAIN, "%13lld", field_number(algorithm, "racy_events"));
    else
        page_verbatim(page, PLAIN, "%13s", "-");
    page_verbatim(page, PLAIN, "%9.3f%9.1f MiB",
                  json_number_value(json_object_get(algorithm, "seconds")),
                  (double)field_number(algorithm, "peak_bytes") / (1 << 20));
}

static void show_costs(struct page *page, const json_t *report) {
    page_line(page, 0, 0);
    page_verbatim(page, STRONG, "%-*s%9s%10s%9s%13s%9s%13s", NAME_COLUMN, "algorithm", "findings",
                  "unproven", "only it", "racy events", "seconds", "memory");
    field_each (algorithm, report, "algorithms")
        show_algorithm(page, algorithm, report);
}

/* "3 data races: found by shb, syncp; not by eraser". NULL if all that look for its kind agree. */
static char *describe_split(const json_t *finding, const json_t *report) {
    struct text finders = {0}, others = {0};
    field_each (algorithm, report, "algorithms") {
        const char *name = field_string(algorithm, "name");
        if (found(algorithm, finding))
            text_printf(&finders, "%s%s", finders.count > 0 ? ", " : "", name);
        else if (looks_for(algorithm, field_string(finding, "kind")))
            text_printf(&others, "%s%s", others.count > 0 ? ", " : "", name);
    }
    char *split = others.count == 0 ? NULL
                                    : format_string("%s %s: found by %s; not by %s",
                                                    field_string(finding, "confidence"),
                                                    field_string(finding, "kind"),
                                                    text_string(&finders), text_string(&others));
    text_free(&finders);
    text_free(&others);
    return split;
}

static void show_disagreements(struct page *page, const json_t *report) {
    json_t *counts = json_object(), *count;
    field_each (finding, report, "findings") {
        char *split = describe_split(finding, report);
        if (split != NULL)
            field_set_number(counts, split, (uint64_t)field_number(counts, split) + 1);
        deallocate(split);
    }
    page_line(page, 0, 0);
    page_words(page, STRONG,
               json_object_size(counts) > 0 ? "Where they disagree:" : "The algorithms agree.");
    const char *split;
    json_object_foreach(counts, split, count) {
        page_line(page, 0, 7);
        page_words(page, PLAIN, "%6lld %s", (long long)json_integer_value(count), split);
    }
    json_decref(counts);
}

void show_comparison(struct page *page, const json_t *report) {
    if (field_count(report, "findings") > 0) {
        show_matrix(page, report);
        page_gap(page);
        show_disagreements(page, report);
        page_gap(page);
    }
    show_costs(page, report);
    page_gap(page);
}
