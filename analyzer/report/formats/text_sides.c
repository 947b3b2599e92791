/* The threads of a finding in the text format: two beside each other if they fit, and a long cycle
 * without its repeats. */
#include "analyzer/report/formats/text.h"

enum { LEAST_FOR_COLUMNS = 100, MOST_FOR_COLUMNS = 200, STACK_ROWS = 32 };
enum { FULL_LIMIT = 6, BRIEF_LIMIT = 8, HOLDS_SHOWN = 4 };

/* A side in its finding. */
struct view {
    const json_t *finding, *side;
    const json_t *previous; /* the side shown before it, or NULL */
};

static const char *label_in(const json_t *object, const char *key) {
    return field_string(json_object_get(object, key), "label");
}

static bool is_context(const json_t *side) {
    return field_is(side, "role", "context");
}

static void show_action(struct page *page, const struct view *view) {
    const json_t *side = view->side;
    page_line(page, INDENT, INDENT);
    page_words(page, STRONG, "%s%s %s", is_context(side) ? "earlier, " : "",
               label_in(side, "thread"), field_string(side, "action"));
    page_words(page, PLAIN, " ");
    show_site(page, "at", json_object_get(side, "site"));
}

static void show_excerpt(struct page *page, const struct view *view) {
    show_source(page, view->side, INDENT);
}

static void show_calls(struct page *page, const struct view *view) {
    const json_t *side = view->side;
    size_t user_frames = 0;
    field_each (frame, side, "stack")
        user_frames += !field_flag(frame, "system");
    /* The action has named the site already. */
    const json_t *innermost = json_array_get(json_object_get(side, "stack"), 0);
    if (user_frames > 1 || field_flag(innermost, "system"))
        show_stack(page, json_object_get(side, "stack"), 2 * INDENT, STACK_ROWS);
}

/* How many outermost frames the stacks of two places have in common. */
static size_t common_callers(const json_t *left, const json_t *right) {
    size_t left_count = field_count(left, "stack"), right_count = field_count(right, "stack");
    size_t common = 0;
    while (common < left_count && common < right_count &&
           is_same_line(json_array_get(json_object_get(left, "stack"), left_count - 1 - common),
                        json_array_get(json_object_get(right, "stack"), right_count - 1 - common)))
        common++;
    return common;
}

static void add_hold(struct page *page, const json_t *hold) {
    page_words(page, PLAIN, "holds %s%s", label_in(hold, "lock"),
               field_is(hold, "mode", "read") ? " for reading" : "");
}

static void show_hold(struct page *page, const json_t *hold, const json_t *side) {
    const json_t *taken = json_object_get(hold, "taken");
    page_line(page, 2 * INDENT, INDENT);
    add_hold(page, hold);
    page_words(page, PLAIN, ", taken ");
    show_site(page, "at", json_object_get(taken, "site"));
    show_callers(page, taken, common_callers(taken, side), 2 * INDENT);
}

static bool is_waited_for(const json_t *hold, const json_t *finding) {
    field_each (side, finding, "sides")
        if (field_is(json_object_get(side, "lock"), "label", label_in(hold, "lock")))
            return true;
    return false;
}

/* Of many, the latest and those that the finding is about. */
static void show_holds(struct page *page, const struct view *view) {
    const json_t *side = view->side;
    size_t count = field_count(side, "held"), more = (size_t)field_number(side, "more_held");
    if (is_context(side))
        return;
    if (count == 0 && field_is(side, "role", "access")) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "holds no lock");
    }
    field_each (hold, side, "held") {
        if (count - hold_index <= HOLDS_SHOWN || is_waited_for(hold, view->finding))
            show_hold(page, hold, side);
        else
            more++;
    }
    if (more > 0) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "holds %zu more lock%s", more, plural(more));
    }
}

static void show_origin(struct page *page, const struct view *view) {
    const json_t *thread = json_object_get(view->side, "thread");
    if (json_equal(thread, json_object_get(view->previous, "thread")))
        return;
    const json_t *created = json_object_get(thread, "created");
    const json_t *process = json_object_get(thread, "process");
    if (created != NULL) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "created by %s ", field_string(created, "by"));
        show_place(page, created, 2 * INDENT);
    }
    if (process != NULL) {
        page_line(page, 2 * INDENT, INDENT);
        page_words(page, PLAIN, "in process %lld: %s", field_number(process, "pid"),
                   field_string(process, "command"));
    }
}

/* In columns, these start on the same line in both. */
static void (*const sections[])(struct page *, const struct view *) = {
    show_action, show_excerpt, show_calls, show_holds, show_origin};

static void show_side(struct page *page, const struct view *view) {
    page_gap(page);
    for (size_t i = 0; i < COUNT_OF(sections); i++)
        sections[i](page, view);
}

static bool show_in_columns(struct page *page, const struct view views[2]) {
    if (page->style.width < LEAST_FOR_COLUMNS)
        return false;
    struct page both = {.style = page->style}, left = both;
    unsigned width = page->style.width < MOST_FOR_COLUMNS ? page->style.width : MOST_FOR_COLUMNS;
    left.style.width = (width - COLUMN_GUTTER) / 2;
    struct page right = left;
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        sections[i](&left, &views[0]);
        sections[i](&right, &views[1]);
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
    if (field_count(side, "held") == 1) {
        add_hold(page, json_array_get(json_object_get(side, "held"), 0));
        page_words(page, PLAIN, " and ");
    }
    page_words(page, PLAIN, "%s at ", field_string(side, "action"));
    page_location(page, json_object_get(side, "site"));
}

/* Each call stack is shown once, with the first thread that waits in it. */
static void show_long_cycle(struct page *page, const json_t *finding) {
    const json_t *shown[FULL_LIMIT];
    size_t full = 0, brief = 0, skipped = 0;
    bool after_full = false;
    field_each (side, finding, "sides") {
        size_t known = 0;
        while (known < full && common_callers(shown[known], side) < field_count(side, "stack"))
            known++;
        if (known == full && full < FULL_LIMIT) {
            shown[full++] = side;
            show_side(page, &(struct view){finding, side, NULL});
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
    size_t count = json_array_size(sides);
    const json_t *first = json_array_get(sides, 0), *second = json_array_get(sides, 1);
    const struct view views[] = {{finding, first, NULL}, {finding, second, first}};
    if (count > 2)
        show_long_cycle(page, finding);
    else if (count < 2 || !show_in_columns(page, views))
        for (size_t i = 0; i < count; i++)
            show_side(page, &views[i]);
}
