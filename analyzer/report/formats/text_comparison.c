/* `snarl compare` in the text format. */
#include "analyzer/report/formats/text.h"

#include "support/hash.h"
#include "support/map.h"

#include <inttypes.h>
#include <string.h>

enum { ID_COLUMN = 10, CONFIDENCE_COLUMN = 12, NAME_COLUMN = 11 };

static size_t column_width(const struct comparison_row *algorithm) {
    return strlen(algorithm->name) + 1;
}

static bool looks_for_races(const struct comparison_row *algorithm) {
    list_each (name, &algorithm->looks_for) {
        int kind = finding_kind_named(name);
        if (kind >= 0 && finding_kinds[kind].shape == SHAPE_CONFLICT)
            return true;
    }
    return false;
}

static bool found(const struct comparison_row *algorithm, const struct finding *finding) {
    return strings_contain(&finding->algorithms, algorithm->name);
}

/* The table never wraps. */
static void show_matrix(struct printer *out, const struct report *report) {
    struct printer table = {.style = {.colour = out->style.colour}};
    printer_start(&table, 0, 0);
    printer_verbatim(&table, STRONG, "%-*s", ID_COLUMN, "id");
    list_each (algorithm, &report->comparison)
        printer_verbatim(&table, STRONG, "%s ", algorithm->name);
    printer_verbatim(&table, STRONG, " %-*sfinding", CONFIDENCE_COLUMN - 1, "confidence");
    list_each (finding, &report->findings) {
        printer_start(&table, 0, 0);
        printer_verbatim(&table, FAINT, "%s", finding->id);
        size_t column = ID_COLUMN;
        list_each (algorithm, &report->comparison) {
            printer_pad(&table, column + (column_width(algorithm) - 2) / 2);
            bool hit = found(algorithm, finding);
            printer_verbatim(&table, hit ? STRONG : FAINT, "%s", hit ? "x" : ".");
            column += column_width(algorithm);
        }
        printer_pad(&table, column + 1);
        printer_verbatim(&table, finding_confidence(finding) == SUSPECTED ? CAUTION : ALARM, "%s",
                         confidence_name(finding_confidence(finding)));
        printer_pad(&table, column + CONFIDENCE_COLUMN);
        printer_words(&table, PLAIN, "%s, at ", account_of(finding)->title);
        show_sites(&table, finding);
        show_other_instances(&table, finding, (unsigned)column + CONFIDENCE_COLUMN + INDENT);
    }
    printer_append(out, &table);
}

static void show_algorithm(struct printer *out, const struct comparison_row *algorithm,
                           const struct report *report) {
    size_t unproven = 0, alone = 0;
    list_each (finding, &report->findings) {
        unproven += found(algorithm, finding) && finding_confidence(finding) == SUSPECTED;
        alone += found(algorithm, finding) && finding->algorithms.count == 1;
    }
    printer_start(out, 0, 0);
    printer_verbatim(out, PLAIN, "%-*s%9" PRIu64 "%10zu%9zu", NAME_COLUMN, algorithm->name,
                     algorithm->findings, unproven, alone);
    if (looks_for_races(algorithm))
        printer_verbatim(out, PLAIN, "%13" PRIu64, algorithm->racy_events);
    else
        printer_verbatim(out, PLAIN, "%13s", "-");
    printer_verbatim(out, PLAIN, "%9.3f%9.1f MiB", algorithm->seconds,
                     (double)algorithm->peak_bytes / (1 << 20));
}

static void show_costs(struct printer *out, const struct report *report) {
    printer_start(out, 0, 0);
    printer_verbatim(out, STRONG, "%-*s%9s%10s%9s%13s%9s%13s", NAME_COLUMN, "algorithm", "findings",
                     "unproven", "only it", "racy events", "seconds", "memory");
    list_each (algorithm, &report->comparison)
        show_algorithm(out, algorithm, report);
}

/* "3 data races: found by shb, syncp; not by eraser". NULL if all that look for its kind agree. */
static char *describe_split(const struct finding *finding, const struct report *report) {
    struct text finders = {0}, others = {0};
    list_each (algorithm, &report->comparison) {
        const char *name = algorithm->name;
        if (found(algorithm, finding))
            text_printf(&finders, "%s%s", finders.count > 0 ? ", " : "", name);
        else if (strings_contain(&algorithm->looks_for, finding_kind(finding)->name))
            text_printf(&others, "%s%s", others.count > 0 ? ", " : "", name);
    }
    char *split = others.count == 0 ? NULL
                                    : format_string("%s %s: found by %s; not by %s",
                                                    confidence_name(finding_confidence(finding)),
                                                    finding_kind(finding)->name,
                                                    text_string(&finders), text_string(&others));
    text_free(&finders);
    text_free(&others);
    return split;
}

static void show_disagreements(struct printer *out, const struct report *report) {
    struct map counts = {0};
    VECTOR(char *) splits = {0};
    list_each (finding, &report->findings) {
        char *split = describe_split(finding, report);
        if (split == NULL)
            continue;
        uint64_t count = map_get(&counts, hash_string(split));
        map_put(&counts, hash_string(split), count + 1);
        if (count == 0)
            vector_push(&splits, split);
        else
            deallocate(split);
    }
    printer_line(out, 0, 0, STRONG,
                 splits.count > 0 ? "Where they disagree:" : "The algorithms agree.");
    list_each (split, &splits) {
        printer_line(out, 0, 7, PLAIN, "%6" PRIu64 " %s", map_get(&counts, hash_string(split)),
                     split);
        deallocate(split);
    }
    vector_free(&splits);
    map_free(&counts);
}

void show_comparison(struct printer *out, const struct report *report) {
    if (report->findings.count > 0) {
        show_matrix(out, report);
        printer_gap(out);
        show_disagreements(out, report);
        printer_gap(out);
    }
    show_costs(out, report);
    printer_gap(out);
}
