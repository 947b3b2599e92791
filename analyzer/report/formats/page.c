#include "analyzer/report/formats/page.h"

#include "analyzer/report/fields.h"

#include <string.h>

static const char *const tone_codes[] = {
    [PLAIN] = "",       [STRONG] = "1",  [FAINT] = "2",     [ALARM] = "1;31",
    [CAUTION] = "1;33", [GOOD] = "1;32", [LOCATION] = "36",
};

static void put(struct page *page, enum tone tone, const char *bytes, size_t length) {
    struct page_line *line = vector_last(&page->lines);
    bool coloured = page->style.colour && tone != PLAIN && length > 0;
    if (coloured)
        text_printf(&line->text, "\033[%sm", tone_codes[tone]);
    text_add_bytes(&line->text, bytes, length);
    if (coloured)
        text_add(&line->text, "\033[0m");
    line->width += count_cells(bytes, length);
    if (page->style.width != 0 && line->width > page->style.width)
        page->overflows = true;
}

void page_pad(struct page *page, size_t column) {
    struct page_line *line = vector_last(&page->lines);
    if (line->width < column) {
        text_printf(&line->text, "%*s", (int)(column - line->width), "");
        line->width = column;
    }
}

void page_line(struct page *page, unsigned indent, unsigned hang) {
    vector_push(&page->lines, (struct page_line){0});
    page_pad(page, indent);
    page->margin = indent + hang;
}

void page_gap(struct page *page) {
    if (page->lines.count > 0 && vector_last(&page->lines)->width > 0)
        page_line(page, 0, 0);
}

static void trim_line(struct page_line *line) {
    while (line->text.count > 0 && line->text.items[line->text.count - 1] == ' ') {
        line->text.items[--line->text.count] = '\0';
        line->width--;
    }
}

void page_make_room(struct page *page, size_t width) {
    struct page_line *line = vector_last(&page->lines);
    if (page->style.width == 0 || line->width + width <= page->style.width ||
        line->width <= page->margin || line->text.items[line->text.count - 1] != ' ')
        return;
    trim_line(line);
    page_line(page, page->margin, 0);
}

static void format_printable(struct text *safe, const char *format, va_list arguments) {
    struct text raw = {0};
    text_vprintf(&raw, format, arguments);
    text_add_printable(safe, text_string(&raw));
    text_free(&raw);
}

static void put_word(struct page *page, enum tone tone, const char *word, size_t length,
                     bool *in_name) {
    /* One to spare, for the punctuation that may follow. */
    page_make_room(page, count_cells(word, length) + 1);
    while (length > 0) {
        bool opens = !*in_name && *word == '`';
        const char *quote = memchr(word + opens, '`', length - opens);
        *in_name = *in_name || opens;
        size_t part = quote == NULL ? length : (size_t)(quote - word) + *in_name;
        put(page, *in_name && tone == PLAIN ? STRONG : tone, word, part);
        *in_name = *in_name && quote == NULL;
        word += part;
        length -= part;
    }
}

void page_words(struct page *page, enum tone tone, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    format_printable(&text, format, arguments);
    va_end(arguments);
    bool in_name = false, is_one_piece = page->style.width == 0 && !page->style.colour;
    for (const char *rest = text_string(&text); *rest != '\0';) {
        size_t length = is_one_piece ? strlen(rest) : strcspn(rest, " ");
        if (length > 0)
            put_word(page, tone, rest, length, &in_name);
        else
            page_pad(page, vector_last(&page->lines)->width + 1);
        rest += length > 0 ? length : 1;
    }
    text_free(&text);
}

void page_verbatim(struct page *page, enum tone tone, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    format_printable(&text, format, arguments);
    va_end(arguments);
    put(page, tone, text_string(&text), text.count);
    text_free(&text);
}

void page_location(struct page *page, const json_t *frame) {
    struct text location = {0};
    text_add_location(&location, frame);
    page_make_room(page, count_cells(text_string(&location), location.count) + 1);
    page_verbatim(page, LOCATION, "%s", text_string(&location));
    text_free(&location);
}

static void continue_with(struct page *page, const struct page *column, size_t index) {
    if (index >= column->lines.count)
        return;
    struct page_line *line = vector_last(&page->lines);
    text_add(&line->text, text_string(&column->lines.items[index].text));
    line->width += column->lines.items[index].width;
}

void page_append(struct page *page, struct page *more) {
    vector_each (line, &more->lines)
        vector_push(&page->lines, *line);
    vector_free(&more->lines);
}

void page_append_columns(struct page *page, struct page *left, struct page *right) {
    for (size_t i = 0; i < left->lines.count || i < right->lines.count; i++) {
        page_line(page, 0, 0);
        continue_with(page, left, i);
        page_pad(page, left->style.width + COLUMN_GUTTER - 1);
        put(page, FAINT, "|", 1);
        continue_with(page, right, i);
    }
    page_free(left);
    page_free(right);
}

void page_flush(struct page *page, FILE *stream) {
    vector_each (line, &page->lines) {
        trim_line(line);
        fprintf(stream, "%s\n", text_string(&line->text));
    }
    page_free(page);
}

void page_free(struct page *page) {
    vector_each (line, &page->lines)
        text_free(&line->text);
    vector_free(&page->lines);
}
