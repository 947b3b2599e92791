#include "support/error.h"

#include "support/text.h"

#include <stdarg.h>
#include <stdio.h>

void error_format(struct error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void complain(const char *format, ...) {
    struct text raw = {0}, safe = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&raw, format, arguments);
    va_end(arguments);
    text_add_printable(&safe, text_string(&raw));
    fprintf(stderr, "snarl: %s\n", text_string(&safe));
    text_free(&raw);
    text_free(&safe);
}
