/* The threads of a finding in the text format: two beside each other if they fit, and a long cycle
 * without its repeats. */
#include "analyzer/report/text.h"

enum { LEAST_FOR_COLUMNS = 100, MOST_FOR_COLUMNS = 200, STACK_ROWS = 32 };
enum { FULL_LIMIT = 8, BRIEF_LIMIT = 8 };

static const char *label_in(const json_t *object, const char *key) {
    return field_string(json_object_get(object, key), "label");
}

static bool is_context(const json_t *side) {
    return field_is(side, "role", "context");
}

static void show_action(struct page *page, const json_t *side) {
    page_line(page, INDENT, INDENT);
    page_words(page, STRONG, "%s%s %s", is_context(side) ? "earlier, " : "",
               label_in(side, "thread"), field_string(side, "action"));
    page_words(page, PLAIN, " at ");
    show_site(page, json_object_get(side, "site"));
}

static void show_excerpt(struct page *page, const json_t *side) {
    show_source(page, side, INDENT);
}

static void show_calls(struct page *page, const json_t *side) {
    size_t user_frames = 0;
    field_each (frame, side, "stack")
        user_frames += !field_flag(frame, "system");
    /* The action has named the site already. */
    const json_t *innermost = json_array_get(json_object_get(side, "stack"), 0);
    if (user_frames > 1 || field_flag(innermost, "system"))
        show_stack(page, json_object_get(side, "stack"), 2 * INDENT, STACK_ROWS);
}

static void show_hold(struct page *page, const json_t *hold) {
    page_line(page, 2 * INDENT, INDENT);
    page_words(page, PLAIN, "holds %s%s, taken at ", label_in(hold, "lock"),
               field_is(hold, "mode", "read") ? " for reading" : "");
    show_site(page, json_object_get(json_object_get(hold, "taken"), "site"));
}

static void show_holds(struct page *page, const json_t *side) {
    size_t count = field_count(side, "held");
    if (count == 0 && field_is(side, "role", "access")) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "holds no lock");
    }
    field_each (hold, side, "held")
        show_hold(page, hold);
    if (field_number(side, "more_held") > 0) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, FAINT, "and %lld more", field_number(side, "more_held"));
    }
}

static void show_origin(struct page *page, const json_t *side) {
    const json_t *thread = json_object_get(side, "thread");
    const json_t *created = json_object_get(thread, "created");
    const json_t *process = json_object_get(thread, "process");
    if (created != NULL) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "created by %s at ", field_string(created, "by"));
        show_place(page, created, 2 * INDENT);
    }
    if (process != NULL) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "in process %lld: %s", field_number(process, "pid"),
                   field_string(process, "command"));
    }
}

/* In columns, these start on the same line in both. */
static void (*const sections[])(struct page *, const json_t *side) = {
    show_action, show_excerpt, show_calls, show_holds, show_origin};

static void show_side(struct page *page, const json_t *side) {
    page_gap(page);
    for (size_t i = 0; i < COUNT_OF(sections); i++)
        sections[i](page, side);
}

static bool show_in_columns(struct page *page, const json_t *left_side, const json_t *right_side) {
    if (page->style.width < LEAST_FOR_COLUMNS)
        return false;
    struct page both = {.style = page->style}, left = both;
    unsigned width = page->style.width < MOST_FOR_COLUMNS ? page->style.width : MOST_FOR_COLUMNS;
    left.style.width = (width - COLUMN_GUTTER) / 2;
    struct page right = left;
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        sections[i](&left, left_side);
        sections[i](&right, right_side);
        page_append_columns(&both, &left, &right);
    }
    bool fits = !left.overflows && !right.overflows;
    if (fits) {
        page_gap(page);
        page_append(page, &both);
    }
    page_free(&both);
    return fits;
}

static void show_briefly(struct page *page, const json_t *side) {
    page_line(page, INDENT, INDENT);
    page_words(page, PLAIN, "%s ", label_in(side, "thread"));
    if (field_count(side, "held") == 1)
        page_words(page, PLAIN, "holds %s and ",
                   label_in(json_array_get(json_object_get(side, "held"), 0), "lock"));
    page_words(page, PLAIN, "%s at ", field_string(side, "action"));
    page_location(page, json_object_get(side, "site"));
}

/* Each line of source is shown once, with the first thread that waits on it. */
static void show_long_cycle(struct page *page, const json_t *finding) {
    const json_t *shown[FULL_LIMIT];
    size_t full = 0, brief = 0, skipped = 0;
    bool after_full = false;
    field_each (side, finding, "sides") {
        const json_t *site = json_object_get(side, "site");
        size_t known = 0;
        while (known < full && !is_same_line(shown[known], site))
            known++;
        if (known == full && full < FULL_LIMIT) {
            shown[full++] = site;
            show_side(page, side);
            after_full = true;
        } else if (brief++ < BRIEF_LIMIT) {
            if (after_full)
                page_gap(page);
            show_briefly(page, side);
            after_full = false;
        } else {
            skipped++;
        }
    }
    if (skipped > 0) {
        page_line(page, INDENT, INDENT);
        page_words(page, FAINT, "(%zu more thread%s; --format json has them all)", skipped,
                   plural(skipped));
    }
}

void show_sides(struct page *page, const json_t *finding) {
    const json_t *sides = json_object_get(finding, "sides");
    if (json_array_size(sides) > 2)
        show_long_cycle(page, finding);
    else if (json_array_size(sides) < 2 ||
             !show_in_columns(page, json_array_get(sides, 0), json_array_get(sides, 1)))
        field_each (side, finding, "sides")
            show_side(page, side);
}
