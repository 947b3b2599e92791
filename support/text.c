#include "support/text.h"

#include "support/vector.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistr.h>
#include <uniwidth.h>

void text_add_bytes(struct text *text, const void *bytes, size_t length) {
    vector_reserve(text, text->count + length + 1);
    if (length > 0)
        memcpy(text->items + text->count, bytes, length);
    text->count += length;
    text->items[text->count] = '\0';
}

void text_add(struct text *text, const char *string) {
    text_add_bytes(text, string, strlen(string));
}

void text_vprintf(struct text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    vector_reserve(text, text->count + 64);
    size_t room = text->capacity - text->count;
    int result = vsnprintf(text->items + text->count, room, format, arguments);
    size_t length = result > 0 ? (size_t)result : 0;
    if (length >= room) {
        vector_reserve(text, text->count + length + 1);
        vsnprintf(text->items + text->count, length + 1, format, again);
    }
    va_end(again);
    text->count += length;
}

void text_printf(struct text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(text, format, arguments);
    va_end(arguments);
}

static bool is_printable(ucs4_t code) {
    bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return !control && !reorders && code != 0xfffe && code != 0xffff;
}

void text_add_printable(struct text *text, const char *string) {
    const uint8_t *rest = (const uint8_t *)string;
    while (*rest != '\0') {
        const uint8_t *end = rest;
        ucs4_t code;
        for (int length; (length = u8_strmbtouc(&code, end)) > 0 && is_printable(code);)
            end += length;
        text_add_bytes(text, rest, (size_t)(end - rest));
        rest = end;
        if (*rest != '\0')
            text_printf(text, "\\x%02x", *rest++);
    }
}

size_t count_characters(const char *bytes, size_t length) {
    return u8_mbsnlen((const uint8_t *)bytes, length);
}

size_t count_cells(const char *bytes, size_t length) {
    return (size_t)u8_width((const uint8_t *)bytes, length, "UTF-8");
}

size_t length_of_characters(const char *string, size_t characters) {
    size_t length = 0;
    for (int next; characters-- > 0 && (next = u8_strmblen((const uint8_t *)string + length)) > 0;)
        length += (size_t)next;
    return length;
}

size_t length_within_cells(const char *string, size_t cells) {
    size_t length = 0, used = 0;
    for (size_t next; (next = length_of_characters(string + length, 1)) > 0; length += next) {
        used += count_cells(string + length, next);
        if (used > cells)
            break;
    }
    return length;
}

void text_free(struct text *text) {
    vector_free(text);
}

char *format_string(const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    return text.items;
}

char *trim(char *string) {
    static const char blanks[] = " \t\f\v\r";
    string += strspn(string, blanks);
    size_t length = strlen(string);
    while (length > 0 && strchr(blanks, string[length - 1]) != NULL)
        string[--length] = '\0';
    return string;
}

char *next_entry(char **rest, size_t *number) {
    while (*rest != NULL) {
        char *line = trim(strsep(rest, "\n"));
        ++*number;
        if (*line != '\0' && *line != '#')
            return line;
    }
    return NULL;
}

const char *path_below(const char *directory, const char *path) {
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}

bool parse_size(const char *string, uint64_t *bytes) {
    static const char units[] = "kmgt";
    size_t digits = strspn(string, "0123456789.");
    char *rest;
    double size = strtod(string, &rest);
    if (digits == 0 || rest != string + digits)
        return false;
    rest += strspn(rest, " ");
    const char *unit = *rest != '\0' ? strchr(units, tolower((unsigned char)*rest)) : NULL;
    if (unit != NULL) {
        size *= (double)(UINT64_C(1024) << 10 * (unit - units));
        rest += 1 + (rest[1] == 'i');
    }
    if ((*rest != '\0' && strcasecmp(rest, "b") != 0) || size >= 0x1p62)
        return false;
    *bytes = (uint64_t)size;
    return true;
}

bool parse_duration(const char *string, uint64_t *microseconds) {
    static const struct {
        const char *name;
        double microseconds;
    } units[] = {{"", 1e6}, {"s", 1e6}, {"ms", 1e3}, {"us", 1}};
    char *unit;
    double amount = strtod(string, &unit);
    if (unit == string || unit != string + strspn(string, "0123456789.") || amount >= 1e9)
        return false;
    unit += strspn(unit, " ");
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (strcasecmp(unit, units[i].name) == 0) {
            *microseconds = (uint64_t)(amount * units[i].microseconds);
            return true;
        }
    }
    return false;
}
