/* Call stacks and source lines in the text format. */
#include "analyzer/report/formats/text.h"

#include <inttypes.h>
#include <string.h>

enum { NAME_COLUMN_LIMIT = 28, PERIOD_LIMIT = 4, OUTERMOST_SHOWN = 4 };
enum { CALLERS_SHOWN = 4, LONG_LINE = 200 };

static bool has_location(const struct frame *frame) {
    return frame->file != NULL || frame->module != NULL;
}

void show_site(struct printer *out, const char *preposition, const struct frame *frame) {
    char *name = has_location(frame) ? short_function_name(frame) : copy_string("");
    struct text phrase = {0};
    text_printf(&phrase, "%s  in %s", preposition, name);
    text_add_frame(&phrase, frame);
    printer_make_room(out, count_cells(phrase.items, phrase.count) + 1);
    printer_words(out, PLAIN, "%s ", preposition);
    printer_location(out, frame);
    if (*name != '\0')
        printer_words(out, PLAIN, " in %s", name);
    text_free(&phrase);
    deallocate(name);
}

/* A frame, or a run of them that is folded into one line. */
struct row {
    enum { ROW_FRAME, ROW_LIBRARY, ROW_REPEATS } kind;
    size_t first, count, period;
};

typedef VECTOR(struct row) rows;

/* How many frames from `first` on repeat, in whole turns, the `period` before them. */
static size_t count_repeats(const frame_list *stack, size_t first, size_t period) {
    size_t end = first;
    while (first >= period && end < stack->count &&
           is_same_line(stack->items[end], stack->items[end - period]))
        end++;
    return (end - first) / period * period;
}

static struct row row_at(const frame_list *stack, size_t first) {
    for (size_t period = 1; period <= PERIOD_LIMIT; period++) {
        size_t repeats = count_repeats(stack, first, period);
        if (repeats >= 2 * period)
            return (struct row){ROW_REPEATS, first, repeats, period};
    }
    size_t count = 0;
    while (first + count < stack->count && stack->items[first + count]->is_system)
        count++;
    bool folds = count > 1 && count < stack->count;
    return (struct row){folds ? ROW_LIBRARY : ROW_FRAME, first, folds ? count : 1, 0};
}

/* What starts a thread or the program is the same in every stack, and is left out. */
static void fold_stack(rows *folded, const frame_list *stack) {
    size_t end = stack->count;
    while (end > 0 && stack->items[end - 1]->is_system)
        end--;
    end = end > 0 ? end : stack->count;
    for (size_t next = 0; next < end; next += vector_last(folded)->count)
        vector_push(folded, row_at(stack, next));
}

static void show_row(struct printer *out, const frame_list *stack, const struct row *row,
                     size_t name_width) {
    /* Of library frames, the outermost is the one that the user called. */
    const struct frame *frame = stack->items[row->first + row->count - 1];
    char *name = short_function_name(frame);
    if (row->kind == ROW_REPEATS) {
        printer_words(out, FAINT, "    (the last %s %zu more times)",
                      row->period == 1 ? "call" : "calls", row->count / row->period);
    } else if (row->kind == ROW_LIBRARY) {
        printer_words(out, FAINT, "    (%zu library frames%s%s)", row->count,
                      *name != '\0' ? " in " : "", name);
    } else {
        printer_words(out, FAINT, "#%-2zu ", row->first);
        size_t start = vector_last(&out->lines)->width;
        if (*name != '\0' && has_location(frame)) {
            printer_words(out, frame->is_system ? FAINT : PLAIN, "%s  ", name);
            printer_pad(out, start + name_width + 2);
        }
        printer_location(out, frame);
    }
    deallocate(name);
}

void show_stack(struct printer *out, const frame_list *stack, unsigned indent, size_t most) {
    rows folded = {0};
    fold_stack(&folded, stack);
    size_t name_width = 0;
    vector_each (row, &folded) {
        size_t width = strlen(or_empty(stack->items[row->first]->function));
        if (row->kind == ROW_FRAME && width > name_width && width <= NAME_COLUMN_LIMIT)
            name_width = width;
    }
    for (size_t i = 0; i < folded.count; i++) {
        printer_start(out, indent, 6);
        if (i + OUTERMOST_SHOWN == most && folded.count > most + 1) {
            size_t resume = folded.count - OUTERMOST_SHOWN;
            printer_words(out, FAINT, "    (%zu more frames; --format json has them all)",
                          folded.items[resume].first - folded.items[i].first);
            i = resume - 1;
        } else {
            show_row(out, stack, &folded.items[i], name_width);
        }
    }
    vector_free(&folded);
}

void show_callers(struct printer *out, const struct place *place, size_t known, unsigned indent) {
    size_t shown = 0;
    const struct frame *last = place->site;
    for (size_t i = 0; i + known < place->stack.count; i++) {
        const struct frame *frame = place->stack.items[i];
        if (frame->is_system || frame->is_wrapper || is_same_line(frame, last))
            continue;
        if (shown++ == CALLERS_SHOWN) {
            printer_words(out, FAINT, ", ...");
            return;
        }
        printer_start(out, indent + INDENT, INDENT);
        show_site(out, "from", frame);
        last = frame;
    }
}

void show_place(struct printer *out, const struct place *place, unsigned indent) {
    show_site(out, "at", place->site);
    show_callers(out, place, 0, indent);
}

static size_t common_indentation(const struct side_account *side) {
    size_t least = SIZE_MAX;
    list_each (line, &side->source) {
        size_t spaces = strspn(line->text, " ");
        if (line->text[spaces] != '\0' && spaces < least)
            least = spaces;
    }
    return least;
}

/* The line of the site is cut only if it is absurdly long; the others are cut to fit. */
static void show_source_text(struct printer *out, const char *text, bool is_site) {
    size_t used = vector_last(&out->lines)->width, width = out->style.width;
    size_t room = is_site || width < used + 8 ? LONG_LINE : width - used;
    bool fits = count_cells(text, strlen(text)) <= room;
    printer_verbatim(out, is_site ? STRONG : PLAIN, "%.*s",
                     (int)length_within_cells(text, fits ? room : room - 3), text);
    if (!fits)
        printer_verbatim(out, FAINT, "...");
}

void show_source(struct printer *out, const struct side_account *side, unsigned indent) {
    uint64_t site_line = side->site->line.value;
    int digits = site_line < 9990 ? 4 : 7;
    size_t indentation = common_indentation(side);
    list_each (line, &side->source) {
        const char *text = line->text;
        bool is_site = line->line == site_line;
        printer_start(out, indent, 0);
        printer_verbatim(out, ALARM, "%s", is_site ? ">" : " ");
        printer_verbatim(out, FAINT, "%*" PRIu64 " |", digits, line->line);
        printer_verbatim(out, PLAIN, " ");
        size_t start = vector_last(&out->lines)->width;
        show_source_text(out, strlen(text) > indentation ? text + indentation : "", is_site);
        size_t caret = line->caret.value;
        if (caret > strspn(text, " ") && strlen(text) > indentation &&
            caret - indentation < LONG_LINE) {
            printer_start(out, indent, 0);
            printer_verbatim(out, FAINT, " %*s |", digits, "");
            printer_pad(out,
                        start + count_cells(text, length_of_characters(text, caret)) - indentation);
            printer_verbatim(out, ALARM, "^");
        }
    }
}
