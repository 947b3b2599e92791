#include "analyzer/report/formats/printer.h"

#include <string.h>

static const char *const tone_codes[] = {
    [PLAIN] = "",       [STRONG] = "1",  [FAINT] = "2",     [ALARM] = "1;31",
    [CAUTION] = "1;33", [GOOD] = "1;32", [LOCATION] = "36",
};

static void put(struct printer *printer, enum tone tone, const char *bytes, size_t length) {
    struct printed_line *line = vector_last(&printer->lines);
    bool coloured = printer->style.colour && tone != PLAIN && length > 0;
    if (coloured)
        text_printf(&line->text, "\033[%sm", tone_codes[tone]);
    text_add_bytes(&line->text, bytes, length);
    if (coloured)
        text_add(&line->text, "\033[0m");
    line->width += count_cells(bytes, length);
    if (printer->style.width != 0 && line->width > printer->style.width)
        printer->overflows = true;
}

void printer_pad(struct printer *printer, size_t column) {
    struct printed_line *line = vector_last(&printer->lines);
    if (line->width < column) {
        text_printf(&line->text, "%*s", (int)(column - line->width), "");
        line->width = column;
    }
}

void printer_line(struct printer *printer, unsigned indent, unsigned hang) {
    vector_push(&printer->lines, (struct printed_line){0});
    printer_pad(printer, indent);
    printer->margin = indent + hang;
}

void printer_gap(struct printer *printer) {
    if (printer->lines.count > 0 && vector_last(&printer->lines)->width > 0)
        printer_line(printer, 0, 0);
}

static void trim_line(struct printed_line *line) {
    while (line->text.count > 0 && line->text.items[line->text.count - 1] == ' ') {
        line->text.items[--line->text.count] = '\0';
        line->width--;
    }
}

void printer_make_room(struct printer *printer, size_t width) {
    struct printed_line *line = vector_last(&printer->lines);
    if (printer->style.width == 0 || line->width + width <= printer->style.width ||
        line->width <= printer->margin || line->text.items[line->text.count - 1] != ' ')
        return;
    trim_line(line);
    printer_line(printer, printer->margin, 0);
}

static void format_printable(struct text *safe, const char *format, va_list arguments) {
    struct text raw = {0};
    text_vprintf(&raw, format, arguments);
    text_add_printable(safe, text_string(&raw));
    text_free(&raw);
}

static void put_word(struct printer *printer, enum tone tone, const char *word, size_t length,
                     bool *in_name) {
    /* One to spare, for the punctuation that may follow. */
    printer_make_room(printer, count_cells(word, length) + 1);
    while (length > 0) {
        bool opens = !*in_name && *word == '`';
        const char *quote = memchr(word + opens, '`', length - opens);
        *in_name = *in_name || opens;
        size_t part = quote == NULL ? length : (size_t)(quote - word) + *in_name;
        put(printer, *in_name && tone == PLAIN ? STRONG : tone, word, part);
        *in_name = *in_name && quote == NULL;
        word += part;
        length -= part;
    }
}

void printer_words(struct printer *printer, enum tone tone, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    format_printable(&text, format, arguments);
    va_end(arguments);
    bool in_name = false, is_one_piece = printer->style.width == 0 && !printer->style.colour;
    for (const char *rest = text_string(&text); *rest != '\0';) {
        size_t length = is_one_piece ? strlen(rest) : strcspn(rest, " ");
        if (length > 0)
            put_word(printer, tone, rest, length, &in_name);
        else
            printer_pad(printer, vector_last(&printer->lines)->width + 1);
        rest += length > 0 ? length : 1;
    }
    text_free(&text);
}

void printer_verbatim(struct printer *printer, enum tone tone, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    format_printable(&text, format, arguments);
    va_end(arguments);
    put(printer, tone, text_string(&text), text.count);
    text_free(&text);
}

void printer_location(struct printer *printer, const struct frame *frame) {
    struct text location = {0};
    text_add_frame(&location, frame);
    printer_make_room(printer, count_cells(text_string(&location), location.count) + 1);
    printer_verbatim(printer, LOCATION, "%s", text_string(&location));
    text_free(&location);
}

static void continue_with(struct printer *printer, const struct printer *column, size_t index) {
    if (index >= column->lines.count)
        return;
    struct printed_line *line = vector_last(&printer->lines);
    text_add(&line->text, text_string(&column->lines.items[index].text));
    line->width += column->lines.items[index].width;
}

void printer_append(struct printer *printer, struct printer *more) {
    vector_each (line, &more->lines)
        vector_push(&printer->lines, *line);
    vector_free(&more->lines);
}

void printer_append_columns(struct printer *printer, struct printer *left, struct printer *right) {
    for (size_t i = 0; i < left->lines.count || i < right->lines.count; i++) {
        printer_line(printer, 0, 0);
        continue_with(printer, left, i);
        printer_pad(printer, left->style.width + COLUMN_GUTTER - 1);
        put(printer, FAINT, "|", 1);
        continue_with(printer, right, i);
    }
    printer_free(left);
    printer_free(right);
}

void printer_flush(struct printer *printer, FILE *stream) {
    vector_each (line, &printer->lines) {
        trim_line(line);
        fprintf(stream, "%s\n", text_string(&line->text));
    }
    printer_free(printer);
}

void printer_free(struct printer *printer) {
    vector_each (line, &printer->lines)
        text_free(&line->text);
    vector_free(&printer->lines);
}
