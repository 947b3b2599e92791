#include "analyzer/report/formats/markup.h"

#include "support/text.h"

#include <string.h>

void print_escaped(FILE *stream, const char *format, ...) {
    static const char specials[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    struct text raw = {0}, text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&raw, format, arguments);
    va_end(arguments);
    text_add_printable(&text, text_string(&raw));
    text_free(&raw);
    for (const char *rest = text_string(&text); *rest != '\0';) {
        size_t plain = strcspn(rest, specials);
        fwrite(rest, 1, plain, stream);
        rest += plain;
        if (*rest != '\0')
            fputs(entities[strchr(specials, *rest++) - specials], stream);
    }
    text_free(&text);
}
