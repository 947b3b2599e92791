/* Call stacks and source lines in the text format. */
#include "analyzer/report/formats/text.h"

#include <string.h>

enum { LONG_NAME = 48, NAME_COLUMN_LIMIT = 28, PERIOD_LIMIT = 4, OUTERMOST_SHOWN = 4 };
enum { CALLERS_SHOWN = 4, LONG_LINE = 200 };

bool is_same_line(const json_t *left, const json_t *right) {
    return field_is(left, "file", field_string(right, "file")) &&
           field_number(left, "line") == field_number(right, "line") &&
           (*field_string(left, "file") != '\0' ||
            (field_is(left, "offset", field_string(right, "offset")) &&
             field_is(left, "function", field_string(right, "function"))));
}

/* A long C++ name loses its template arguments. */
static char *short_name(const json_t *frame) {
    const char *name = field_string(frame, "function");
    if (strlen(name) <= LONG_NAME)
        return copy_string(name);
    struct text text = {0};
    size_t depth = 0;
    for (const char *rest = name; *rest != '\0'; rest++) {
        size_t keyword = strncmp(rest, "operator", 8) == 0 ? 8 + strspn(rest + 8, "<>-=") : 0;
        if (keyword > 0) {
            text_add_bytes(&text, rest, depth == 0 ? keyword : 0);
            rest += keyword - 1;
            continue;
        }
        depth -= *rest == '>' && depth > 0;
        if (depth == 0)
            text_add_bytes(&text, rest, 1);
        depth += *rest == '<';
    }
    return text.items;
}

static bool has_location(const json_t *frame) {
    return *field_string(frame, "file") != '\0' || *field_string(frame, "module") != '\0';
}

void show_site(struct page *page, const char *preposition, const json_t *frame) {
    char *name = has_location(frame) ? short_name(frame) : copy_string("");
    struct text phrase = {0};
    text_printf(&phrase, "%s  in %s", preposition, name);
    text_add_location(&phrase, frame);
    page_make_room(page, count_cells(phrase.items, phrase.count) + 1);
    page_words(page, PLAIN, "%s ", preposition);
    page_location(page, frame);
    if (*name != '\0')
        page_words(page, PLAIN, " in %s", name);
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
static size_t count_repeats(const json_t *stack, size_t first, size_t period) {
    size_t end = first;
    while (first >= period && end < json_array_size(stack) &&
           is_same_line(json_array_get(stack, end), json_array_get(stack, end - period)))
        end++;
    return (end - first) / period * period;
}

static struct row row_at(const json_t *stack, size_t first) {
    for (size_t period = 1; period <= PERIOD_LIMIT; period++) {
        size_t repeats = count_repeats(stack, first, period);
        if (repeats >= 2 * period)
            return (struct row){ROW_REPEATS, first, repeats, period};
    }
    size_t count = 0;
    while (field_flag(json_array_get(stack, first + count), "system"))
        count++;
    bool folds = count > 1 && count < json_array_size(stack);
    return (struct row){folds ? ROW_LIBRARY : ROW_FRAME, first, folds ? count : 1, 0};
}

/* What starts a thread or the program is the same in every stack, and is left out. */
static void fold_stack(rows *folded, const json_t *stack) {
    size_t end = json_array_size(stack);
    while (end > 0 && field_flag(json_array_get(stack, end - 1), "system"))
        end--;
    end = end > 0 ? end : json_array_size(stack);
    for (size_t next = 0; next < end; next += vector_last(folded)->count)
        vector_push(folded, row_at(stack, next));
}

static void show_row(struct page *page, const json_t *stack, const struct row *row,
                     size_t name_width) {
    /* Of library frames, the outermost is the one that the user called. */
    const json_t *frame = json_array_get(stack, row->first + row->count - 1);
    char *name = short_name(frame);
    if (row->kind == ROW_REPEATS) {
        page_words(page, FAINT, "    (the last %s %zu more times)",
                   row->period == 1 ? "call" : "calls", row->count / row->period);
    } else if (row->kind == ROW_LIBRARY) {
        page_words(page, FAINT, "    (%zu library frames%s%s)", row->count,
                   *name != '\0' ? " in " : "", name);
    } else {
        page_words(page, FAINT, "#%-2zu ", row->first);
        size_t start = vector_last(&page->lines)->width;
        if (*name != '\0' && has_location(frame)) {
            page_words(page, field_flag(frame, "system") ? FAINT : PLAIN, "%s  ", name);
            page_pad(page, start + name_width + 2);
        }
        page_location(page, frame);
    }
    deallocate(name);
}

void show_stack(struct page *page, const json_t *stack, unsigned indent, size_t most) {
    rows folded = {0};
    fold_stack(&folded, stack);
    size_t name_width = 0;
    vector_each (row, &folded) {
        size_t width = strlen(field_string(json_array_get(stack, row->first), "function"));
        if (row->kind == ROW_FRAME && width > name_width && width <= NAME_COLUMN_LIMIT)
            name_width = width;
    }
    for (size_t i = 0; i < folded.count; i++) {
        page_line(page, indent, 6);
        if (i + OUTERMOST_SHOWN == most && folded.count > most + 1) {
            size_t resume = folded.count - OUTERMOST_SHOWN;
            page_words(page, FAINT, "    (%zu more frames; --format json has them all)",
                       folded.items[resume].first - folded.items[i].first);
            i = resume - 1;
        } else {
            show_row(page, stack, &folded.items[i], name_width);
        }
    }
    vector_free(&folded);
}

void show_callers(struct page *page, const json_t *place, size_t known, unsigned indent) {
    size_t shown = 0;
    const json_t *last = json_object_get(place, "site");
    field_each (frame, place, "stack") {
        if (frame_index + known >= field_count(place, "stack"))
            return;
        if (field_flag(frame, "system") || field_flag(frame, "wrapper") ||
            is_same_line(frame, last))
            continue;
        if (shown++ == CALLERS_SHOWN) {
            page_words(page, FAINT, ", ...");
            return;
        }
        page_line(page, indent + INDENT, INDENT);
        show_site(page, "from", frame);
        last = frame;
    }
}

void show_place(struct page *page, const json_t *place, unsigned indent) {
    show_site(page, "at", json_object_get(place, "site"));
    show_callers(page, place, 0, indent);
}

static size_t common_indentation(const json_t *side) {
    size_t least = SIZE_MAX;
    field_each (line, side, "source") {
        const char *text = field_string(line, "text");
        size_t spaces = strspn(text, " ");
        if (text[spaces] != '\0' && spaces < least)
            least = spaces;
    }
    return least;
}

/* The line of the site is cut only if it is absurdly long; the others are cut to fit. */
static void show_source_text(struct page *page, const char *text, bool is_site) {
    size_t used = vector_last(&page->lines)->width, width = page->style.width;
    size_t room = is_site || width < used + 8 ? LONG_LINE : width - used;
    bool fits = count_cells(text, strlen(text)) <= room;
    page_verbatim(page, is_site ? STRONG : PLAIN, "%.*s",
                  (int)length_within_cells(text, fits ? room : room - 3), text);
    if (!fits)
        page_verbatim(page, FAINT, "...");
}

void show_source(struct page *page, const json_t *side, unsigned indent) {
    long long site_line = field_number(json_object_get(side, "site"), "line");
    int digits = site_line < 9990 ? 4 : 7;
    size_t indentation = common_indentation(side);
    field_each (line, side, "source") {
        const char *text = field_string(line, "text");
        bool is_site = field_number(line, "line") == site_line;
        page_line(page, indent, 0);
        page_verbatim(page, ALARM, "%s", is_site ? ">" : " ");
        page_verbatim(page, FAINT, "%*lld |", digits, field_number(line, "line"));
        page_verbatim(page, PLAIN, " ");
        size_t start = vector_last(&page->lines)->width;
        show_source_text(page, strlen(text) > indentation ? text + indentation : "", is_site);
        size_t caret = (size_t)field_number(line, "caret");
        if (caret > strspn(text, " ") && caret - indentation < LONG_LINE) {
            page_line(page, indent, 0);
            page_verbatim(page, FAINT, " %*s |", digits, "");
            page_pad(page,
                     start + count_cells(text, length_of_characters(text, caret)) - indentation);
            page_verbatim(page, ALARM, "^");
        }
    }
}
