/* One finding in the text format. */
#include "analyzer/report/formats/text.h"

enum { SITES_NAMED = 4, LOCKS_SHOWN = 6, STEPS_SHOWN = 12, TRACES_NAMED = 3 };

void show_sites(struct page *page, const json_t *finding) {
    const json_t *named[SITES_NAMED];
    size_t count = 0;
    field_each (site, finding, "sites") {
        size_t known = 0;
        while (known < count && !is_same_line(named[known], site))
            known++;
        if (known < count)
            continue;
        if (count == SITES_NAMED) {
            page_words(page, PLAIN, " and elsewhere");
            return;
        }
        page_words(page, PLAIN, "%s", count > 0 ? " and " : "");
        page_location(page, site);
        named[count++] = site;
    }
}

/* It starts as a compiler's message does, so editors can jump there. */
static void show_headline(struct page *page, const json_t *finding) {
    page_line(page, 0, 2 * INDENT);
    page_location(page, main_site(finding));
    page_words(page, PLAIN, ": ");
    page_words(page, is_suspected(finding) ? CAUTION : ALARM, "%s", field_string(finding, "title"));
    page_words(page, PLAIN, " (%s", field_string(finding, "confidence"));
    if (field_number(finding, "count") > 1)
        page_words(page, PLAIN, ", %lld times", field_number(finding, "count"));
    page_words(page, PLAIN, ")");
}

static void show_allocation(struct page *page, const json_t *memory) {
    const json_t *allocated = json_object_get(memory, "allocated");
    page_words(page, PLAIN, "%s", field_string(memory, "description"));
    if (field_count(allocated, "stack") > 0) {
        page_words(page, PLAIN, ", allocated by %s ", field_string(allocated, "by"));
        show_place(page, allocated, INDENT);
    }
}

static void show_memory(struct page *page, const json_t *finding) {
    const json_t *memory = json_object_get(finding, "memory");
    /* Of a bare name, the headline has said all. */
    if (memory == NULL ||
        (field_is(memory, "kind", "named") && !json_object_get(memory, "allocated")))
        return;
    page_line(page, INDENT, INDENT);
    page_words(page, PLAIN, "Memory: ");
    show_allocation(page, memory);
}

/* A lock with a name needs no introduction. */
static void show_lock(struct page *page, const json_t *lock, json_t *shown) {
    const char *label = field_string(lock, "label");
    if (lock == NULL || json_object_get(lock, "name") != NULL || json_object_get(shown, label) ||
        json_object_size(shown) == LOCKS_SHOWN)
        return;
    json_object_set(shown, label, json_true());
    const json_t *made = json_object_get(lock, "made"), *memory = json_object_get(lock, "memory");
    page_line(page, INDENT, INDENT);
    page_words(page, STRONG, "%s", label);
    if (memory != NULL &&
        (field_is(made, "how", "first used") || field_count(made, "stack") == 0)) {
        page_words(page, PLAIN, field_is(memory, "kind", "stack") ? " is " : " is at ");
        show_allocation(page, memory);
    } else {
        page_words(page, PLAIN, " was %s ", field_string(made, "how"));
        show_place(page, made, INDENT);
    }
}

static void show_locks(struct page *page, const json_t *finding) {
    json_t *shown = json_object();
    field_each (side, finding, "sides")
        show_lock(page, json_object_get(side, "lock"), shown);
    field_each (side, finding, "sides")
        field_each (hold, side, "held")
            show_lock(page, json_object_get(hold, "lock"), shown);
    json_decref(shown);
}

static void show_step(struct page *page, const json_t *step, size_t index) {
    page_line(page, 2 * INDENT, 4);
    page_words(page, FAINT, "%2zu. ", index + 1);
    page_words(page, json_object_get(step, "side") != NULL ? STRONG : PLAIN, "%s %s",
               field_string(step, "label"), field_string(step, "action"));
    page_words(page, PLAIN, " at ");
    page_location(page, json_object_get(step, "site"));
    if (json_object_get(step, "caller") != NULL) {
        page_words(page, PLAIN, ", from ");
        page_location(page, json_object_get(step, "caller"));
    }
}

static void show_witness(struct page *page, const json_t *finding) {
    const json_t *witness = json_object_get(finding, "witness");
    size_t count = field_count(witness, "steps");
    if (count == 0)
        return;
    page_gap(page);
    page_line(page, INDENT, INDENT);
    page_words(page, PLAIN, "A schedule that runs into it%s:",
               field_flag(witness, "checked") ? " (checked)" : "");
    size_t omitted = (size_t)field_number(witness, "omitted");
    field_each (step, witness, "steps") {
        size_t from_end = count - step_index;
        if (count <= STEPS_SHOWN || step_index < STEPS_SHOWN / 4 || from_end <= STEPS_SHOWN / 4) {
            show_step(page, step, step_index);
        } else if (step_index == STEPS_SHOWN / 4) {
            page_line(page, 2 * INDENT, 4);
            page_words(page, FAINT, "    (%zu more steps)", count - STEPS_SHOWN / 2 + omitted);
        }
    }
    if (count <= STEPS_SHOWN && omitted > 0) {
        page_line(page, 2 * INDENT, 4);
        page_words(page, FAINT, "    (%zu step%s left out)", omitted, plural(omitted));
    }
    page_line(page, 2 * INDENT + 4, 0);
    page_words(page, PLAIN,
               field_is(finding, "kind", "data-race") ? "The last two can happen at once."
                                                      : "Now none of them can go on.");
}

static void show_traces(struct page *page, const json_t *finding, const json_t *report) {
    size_t count = field_count(finding, "traces");
    if (field_count(report, "traces") < 2 || count == 0)
        return;
    page_line(page, INDENT, INDENT);
    page_words(page, PLAIN, "Seen in %zu of %zu traces: ", count, field_count(report, "traces"));
    field_each (path, finding, "traces")
        if (path_index < TRACES_NAMED)
            page_words(page, PLAIN, "%s%s", path_index > 0 ? ", " : "", string_of(path));
    page_words(page, PLAIN, "%s", count > TRACES_NAMED ? ", ..." : "");
}

static void show_footer(struct page *page, const json_t *finding) {
    page_line(page, INDENT, INDENT);
    page_words(page, FAINT, "Found by ");
    field_each (name, finding, "algorithms")
        page_words(page, FAINT, "%s%s", name_index > 0 ? ", " : "", string_of(name));
    page_words(page, FAINT, ". To suppress it, add to 'suppressions:' in .snarl.yaml:");
    page_line(page, 2 * INDENT, 0);
    page_verbatim(page, FAINT, "- id: %s", field_string(finding, "id"));
}

void show_finding(struct page *page, const json_t *finding, const json_t *report) {
    show_headline(page, finding);
    page_line(page, INDENT, 0);
    page_words(page, PLAIN, "%s", field_string(finding, "why"));
    show_sides(page, finding);
    page_gap(page);
    show_memory(page, finding);
    show_locks(page, finding);
    page_gap(page);
    field_each (note, finding, "notes") {
        page_line(page, INDENT, 0);
        page_words(page, PLAIN, "%s", string_of(note));
    }
    show_witness(page, finding);
    page_gap(page);
    show_traces(page, finding, report);
    show_footer(page, finding);
}
