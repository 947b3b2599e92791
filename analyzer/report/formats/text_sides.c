/* The threads of a finding in the text format: two beside each other if they fit, and a long cycle
 * without its repeats. */
#include "analyzer/report/formats/text.h"

#include <inttypes.h>
#include <string.h>

enum { LEAST_FOR_COLUMNS = 100, MOST_FOR_COLUMNS = 200, STACK_ROWS = 32 };
enum { FULL_LIMIT = 6, BRIEF_LIMIT = 8, HOLDS_SHOWN = 4 };

/* A side in its finding. */
struct view {
    const struct account *account;
    const struct side_account *side;
    const struct side_account *previous; /* the side shown before it, or NULL */
};

static bool is_earlier(const struct side_account *side) {
    return side->role == SIDE_CONTEXT && !side->waits_too;
}

static void show_action(struct printer *out, const struct view *view) {
    const struct side_account *side = view->side;
    printer_line(out, INDENT, INDENT, STRONG, "%s%s %s", is_earlier(side) ? "earlier, " : "",
                 side->thread->label, side->action);
    printer_words(out, PLAIN, " ");
    show_site(out, "at", side->site);
}

static void show_excerpt(struct printer *out, const struct view *view) {
    show_source(out, view->side, INDENT);
}

static void show_calls(struct printer *out, const struct view *view) {
    const frame_list *stack = &view->side->stack;
    size_t user_frames = 0;
    list_each (frame, stack)
        user_frames += !frame->is_system;
    /* The action has named the site already. */
    if (user_frames > 1 || (stack->count > 0 && stack->items[0]->is_system))
        show_stack(out, stack, 2 * INDENT, STACK_ROWS);
}

/* How many outermost frames two stacks have in common. */
static size_t common_callers(const frame_list *left, const frame_list *right) {
    size_t common = 0;
    while (common < left->count && common < right->count &&
           is_same_line(left->items[left->count - 1 - common],
                        right->items[right->count - 1 - common]))
        common++;
    return common;
}

static void add_hold(struct printer *out, const struct hold_account *hold) {
    printer_words(out, PLAIN, "holds %s%s", hold->lock->label,
                  hold->mode == MODE_READ ? " for reading" : "");
}

static void show_hold(struct printer *out, const struct hold_account *hold,
                      const struct side_account *side) {
    printer_start(out, 2 * INDENT, INDENT);
    add_hold(out, hold);
    printer_words(out, PLAIN, ", taken ");
    show_site(out, "at", hold->taken->site);
    show_callers(out, hold->taken, common_callers(&hold->taken->stack, &side->stack), 2 * INDENT);
}

static bool is_waited_for(const struct hold_account *hold, const struct account *account) {
    list_each (side, &account->sides)
        if (side->lock != NULL && strcmp(side->lock->label, hold->lock->label) == 0)
            return true;
    return false;
}

/* Of many, the latest and those that the finding is about. */
static void show_holds(struct printer *out, const struct view *view) {
    const struct side_account *side = view->side;
    size_t count = side->held.count, more = side->more_held;
    if (is_earlier(side))
        return;
    if (count == 0 && side->role == SIDE_ACCESS)
        printer_line(out, 2 * INDENT, INDENT, PLAIN, "holds no lock");
    list_each (hold, &side->held) {
        if (count - list_index(hold, &side->held) <= HOLDS_SHOWN ||
            is_waited_for(hold, view->account))
            show_hold(out, hold, side);
        else
            more++;
    }
    if (more > 0)
        printer_line(out, 2 * INDENT, INDENT, PLAIN, "holds %zu more lock%s", more, plural(more));
}

static bool is_same_thread(const struct side_account *one, const struct side_account *other) {
    return one->thread->id == other->thread->id &&
           strcmp(or_empty(one->trace), or_empty(other->trace)) == 0;
}

static void show_origin(struct printer *out, const struct view *view) {
    const struct thread_account *thread = view->side->thread;
    if (view->previous != NULL && is_same_thread(view->side, view->previous))
        return;
    if (thread->created != NULL) {
        printer_line(out, 2 * INDENT, INDENT, PLAIN, "created by %s ",
                     or_empty(thread->created->by));
        show_place(out, thread->created, 2 * INDENT);
    }
    if (thread->process != NULL)
        printer_line(out, 2 * INDENT, INDENT, PLAIN, "in process %" PRIu64 ": %s",
                     thread->process->pid, thread->process->command);
}

/* In columns, these start on the same line in both. */
static void (*const sections[])(struct printer *, const struct view *) = {
    show_action, show_excerpt, show_calls, show_holds, show_origin};

static void show_side(struct printer *out, const struct view *view) {
    printer_gap(out);
    for (size_t i = 0; i < COUNT_OF(sections); i++)
        sections[i](out, view);
}

static bool show_in_columns(struct printer *out, const struct view views[2]) {
    if (out->style.width < LEAST_FOR_COLUMNS)
        return false;
    struct printer both = {.style = out->style}, left = both;
    unsigned width = out->style.width < MOST_FOR_COLUMNS ? out->style.width : MOST_FOR_COLUMNS;
    left.style.width = (width - COLUMN_GUTTER) / 2;
    struct printer right = left;
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        sections[i](&left, &views[0]);
        sections[i](&right, &views[1]);
        printer_append_columns(&both, &left, &right);
    }
    bool fits = !left.overflows && !right.overflows;
    if (fits) {
        printer_gap(out);
        printer_append(out, &both);
    }
    printer_free(&both);
    return fits;
}

static void show_briefly(struct printer *out, const struct side_account *side) {
    printer_line(out, INDENT, INDENT, PLAIN, "%s ", side->thread->label);
    if (side->held.count == 1) {
        add_hold(out, side->held.items[0]);
        printer_words(out, PLAIN, " and ");
    }
    printer_words(out, PLAIN, "%s at ", side->action);
    printer_location(out, side->site);
}

/* Each call stack is shown once, with the first thread that waits in it. */
static void show_long_cycle(struct printer *out, const struct account *account) {
    const struct side_account *shown[FULL_LIMIT];
    size_t full = 0, brief = 0, skipped = 0;
    bool after_full = false;
    list_each (side, &account->sides) {
        size_t known = 0;
        while (known < full &&
               common_callers(&shown[known]->stack, &side->stack) < side->stack.count)
            known++;
        if (known == full && full < FULL_LIMIT) {
            shown[full++] = side;
            show_side(out, &(struct view){account, side, NULL});
            after_full = true;
        } else if (brief++ < BRIEF_LIMIT) {
            if (after_full)
                printer_gap(out);
            show_briefly(out, side);
            after_full = false;
        } else {
            skipped++;
        }
    }
    if (skipped > 0)
        printer_line(out, INDENT, INDENT, FAINT, "(%zu more thread%s; --format json has them all)",
                     skipped, plural(skipped));
}

void show_sides(struct printer *out, const struct account *account) {
    if (account->sides.count > 2) {
        show_long_cycle(out, account);
        return;
    }
    struct view views[2];
    for (size_t i = 0; i < account->sides.count; i++)
        views[i] = (struct view){account, account->sides.items[i], i > 0 ? views[0].side : NULL};
    if (account->sides.count < 2 || !show_in_columns(out, views))
        for (size_t i = 0; i < account->sides.count; i++)
            show_side(out, &views[i]);
}
