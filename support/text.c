#include "support/text.h"

#include "support/vector.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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

static bool is_printable(uint32_t code) {
    bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    bool no_character =
        (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
    return !control && !reorders && !no_character;
}

/* The length of the printable character at `bytes`, or 0 if there is none. */
static size_t printable_length(const unsigned char *bytes) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return is_printable(bytes[0]);
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return 0;
    size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    return code >= smallest[length] && is_printable(code) ? length : 0;
}

void text_add_printable(struct text *text, const char *string) {
    const unsigned char *rest = (const unsigned char *)string;
    while (*rest != '\0') {
        size_t run = 0;
        for (size_t length; (length = printable_length(rest + run)) > 0;)
            run += length;
        text_add_bytes(text, rest, run);
        rest += run;
        if (*rest != '\0')
            text_printf(text, "\\x%02x", *rest++);
    }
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
