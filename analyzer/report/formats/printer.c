#include "analyzer/report/formats/printer.h"

#include <string.h>

static const char *const tone_codes[] = {
    [PLAIN] = "",       [STRONG] = "1",  [FAINT] = "2",     [ALARM] = "1;31",
    [CAUTION] = "1;33", [GOOD] = "1;32", [LOCATION] = "36",
};

static void put(struct printer *out, enum tone tone, const char *bytes, size_t length) {
    struct printed_line *line = vector_last(&out->lines);
    bool coloured = out->style.colour && tone != PLAIN && length > 0;
    if (coloured)
        text_printf(&line->text, "\033[%sm", tone_codes[tone]);
    text_add_bytes(&line->text, bytes, length);
    if (coloured)
        text_add(&line->text, "\033[0m");
    line->width += count_cells(bytes, length);
    if (out->style.width != 0 && line->width > out->style.width)
        out->overflows = true;
}

void printer_pad(struct printer *out, size_t column) {
    struct printed_line *line = vector_last(&out->lines);
    if (line->width < column) {
        text_printf(&line->text, "%*s", (int)(column - line->width), "");
        line->width = column;
    }
}

void printer_start(struct printer *out, unsigned indent, unsigned hang) {
    vector_push(&out->lines, (struct printed_line){0});
    printer_pad(out, indent);
    out->margin = indent + hang;
}

void printer_gap(struct printer *out) {
    if (out->lines.count > 0 && vector_last(&out->lines)->width > 0)
        printer_start(out, 0, 0);
}

static void trim_line(struct printed_line *line) {
    while (line->text.count > 0 && line->text.items[line->text.count - 1] == ' ') {
        line->text.items[--line->text.count] = '\0';
        line->width--;
    }
}

void printer_make_room(struct printer *out, size_t width) {
    struct printed_line *line = vector_last(&out->lines);
    if (out->style.width == 0 || line->width + width <= out->style.width ||
        line->width <= out->margin || line->text.items[line->text.count - 1] != ' ')
        return;
    trim_line(line);
    printer_start(out, out->margin, 0);
}

static void format_printable(struct text *safe, const char *format, va_list arguments) {
    struct text raw = {0};
    text_vprintf(&raw, format, arguments);
    text_add_printable(safe, text_string(&raw));
    text_free(&raw);
}

static void put_word(struct printer *out, enum tone tone, const char *word, size_t length,
                     bool *in_name) {
    /* One to spare, for the punctuation that may follow. */
    printer_make_room(out, count_cells(word, length) + 1);
    while (length > 0) {
        bool opens = !*in_name && *word == '`';
        const char *quote = memchr(word + opens, '`', length - opens);
        *in_name = *in_name || opens;
        size_t part = quote == NULL ? length : (size_t)(quote - word) + *in_name;
        put(out, *in_name && tone == PLAIN ? STRONG : tone, word, part);
        *in_name = *in_name && quote == NULL;
        word += part;
        length -= part;
    }
}

void printer_words(struct printer *out, enum tone tone, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    format_printable(&text, format, arguments);
    va_end(arguments);
    bool in_name = false, is_one_piece = out->style.width == 0 && !out->style.colour;
    for (const char *rest = text_string(&text); *rest != '\0';) {
        size_t length = is_one_piece ? strlen(rest) : strcspn(rest, " ");
        if (length > 0)
            put_word(out, tone, rest, length, &in_name);
        else
            printer_pad(out, vector_last(&out->lines)->width + 1);
        rest += length > 0 ? length : 1;
    }
    text_free(&text);
}

void printer_verbatim(struct printer *out, enum tone tone, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    format_printable(&text, format, arguments);
    va_end(arguments);
    put(out, tone, text_string(&text), text.count);
    text_free(&text);
}

void printer_location(struct printer *out, const struct frame *frame) {
    struct text location = {0};
    text_add_frame(&location, frame);
    printer_make_room(out, count_cells(text_string(&location), location.count) + 1);
    printer_verbatim(out, LOCATION, "%s", text_string(&location));
    text_free(&location);
}

static void continue_with(struct printer *out, const struct printer *column, size_t index) {
    if (index >= column->lines.count)
        return;
    struct printed_line *line = vector_last(&out->lines);
    text_add(&line->text, text_string(&column->lines.items[index].text));
    line->width += column->lines.items[index].width;
}

void printer_append(struct printer *out, struct printer *more) {
    vector_each (line, &more->lines)
        vector_push(&out->lines, *line);
    vector_free(&more->lines);
}

void printer_append_columns(struct printer *out, struct printer *left, struct printer *right) {
    for (size_t i = 0; i < left->lines.count || i < right->lines.count; i++) {
        printer_start(out, 0, 0);
        continue_with(out, left, i);
        printer_pad(out, left->style.width + COLUMN_GUTTER - 1);
        put(out, FAINT, "|", 1);
        continue_with(out, right, i);
    }
    printer_free(left);
    printer_free(right);
}

void printer_flush(struct printer *out, FILE *stream) {
    vector_each (line, &out->lines) {
        trim_line(line);
        fprintf(stream, "%s\n", text_string(&line->text));
    }
    printer_free(out);
}

void printer_free(struct printer *out) {
    vector_each (line, &out->lines)
        text_free(&line->text);
    vector_free(&out->lines);
}
