/* The printf family, as reads of the strings it prints, and as writes of the buffer that it fills
 * or to the stream or descriptor that it prints on. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/streams.h"
#include "recorder/shim/posix/strings.h"

#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>

/* What a call is taken to print besides its strings, since it must be logged before it flushes. */
enum { OTHER_OUTPUT_BYTES = 512 };

/* Arguments count from 1. */
enum { NO_ARGUMENT = -1, NEXT_ARGUMENT = 0 };

struct conversion {
    int argument, width_argument, precision_argument;
    size_t precision; /* SIZE_MAX if there is none */
    char modifier, letter;
};

static int parse_argument(const char **format) {
    const char *after = *format;
    size_t number = parse_number(&after);
    if (*after != '$')
        return NEXT_ARGUMENT;
    *format = after + 1;
    return (int)number;
}

static int parse_star(const char **format) {
    if (**format != '*')
        return NO_ARGUMENT;
    ++*format;
    return parse_argument(format);
}

/* False at the end of the format. */
static bool next_conversion(const char **format, struct conversion *conversion) {
    const char *at = REAL(strchr)(*format, '%');
    if (at == NULL)
        return false;
    at++;
    *conversion = (struct conversion){
        .argument = parse_argument(&at), .precision_argument = NO_ARGUMENT, .precision = SIZE_MAX};
    while (is_among(*at, "-+ #0'I"))
        at++;
    conversion->width_argument = parse_star(&at);
    parse_number(&at);
    if (*at == '.') {
        at++;
        conversion->precision_argument = parse_star(&at);
        conversion->precision = parse_number(&at);
    }
    for (; is_among(*at, "hlLqjzZt"); at++)
        conversion->modifier = (char)(conversion->modifier == 'l' ? 'L' : *at);
    conversion->letter = *at;
    *format = at + 1;
    return *at != '\0';
}

struct printing {
    va_list arguments;
    size_t string_bytes;
    uintptr_t caller;
};

static void take_pointer(struct conversion conversion, struct printing *printing) {
    const void *pointer = va_arg(printing->arguments, const void *);
    if (pointer == NULL || conversion.letter == 'p')
        return;
    bool is_wide = conversion.letter == 'S' || conversion.modifier == 'l';
    size_t size = conversion.letter == 'n'           ? 1
                  : !is_wide                         ? string_size(pointer, conversion.precision)
                  : conversion.precision == SIZE_MAX ? wide_size(pointer, SIZE_MAX)
                                                     : smaller(conversion.precision, 1);
    printing->string_bytes += size;
    if (shim_instrumented(printing->caller))
        (conversion.letter == 'n' ? shim_write : shim_read)(pointer, size, printing->caller);
}

/* False for a conversion that the program has defined, whose argument may be anything. */
static bool take_argument(struct conversion conversion, struct printing *printing) {
    if (is_among(conversion.letter, "sSpn"))
        take_pointer(conversion, printing);
    else if (is_among(conversion.letter, "diouxXbBcC"))
        (void)(is_among(conversion.modifier, "lLqjzZt") ? va_arg(printing->arguments, long long)
                                                        : va_arg(printing->arguments, int));
    else if (is_among(conversion.letter, "aAeEfFgG"))
        (void)(is_among(conversion.modifier, "Lq") ? va_arg(printing->arguments, long double)
                                                   : va_arg(printing->arguments, double));
    else
        return is_among(conversion.letter, "%m");
    return true;
}

/* False if nothing uses that argument. */
static bool take_numbered(const char *format, int number, struct printing *printing) {
    for (struct conversion each; next_conversion(&format, &each);) {
        if (each.argument == number)
            return take_argument(each, printing);
        if (each.width_argument == number || each.precision_argument == number)
            return take_argument((struct conversion){.letter = 'd'}, printing);
    }
    return false;
}

static void take_arguments(const char *format, struct printing *printing) {
    const char *rest = format;
    for (struct conversion each; next_conversion(&rest, &each);) {
        if (each.argument != NEXT_ARGUMENT) {
            for (int number = 1; take_numbered(format, number, printing);)
                number++;
            return;
        }
        if (each.width_argument != NO_ARGUMENT)
            (void)va_arg(printing->arguments, int);
        if (each.precision_argument != NO_ARGUMENT) {
            int given = va_arg(printing->arguments, int);
            each.precision = given < 0 ? SIZE_MAX : (size_t)given;
        }
        if (!take_argument(each, printing))
            return;
    }
}

/* These return about how much the call will print. */
static size_t log_printed(const char *volatile format, va_list arguments, uintptr_t caller) {
    if (format == NULL)
        return 0;
    struct printing printing = {.string_bytes = string_size(format, SIZE_MAX), .caller = caller};
    if (shim_instrumented(caller))
        READS(format, printing.string_bytes);
    va_copy(printing.arguments, arguments);
    take_arguments(format, &printing);
    va_end(printing.arguments);
    return printing.string_bytes + OTHER_OUTPUT_BYTES;
}

/* The format is cut down to bytes, which is all that its conversions need. */
static size_t log_printed_wide(const wchar_t *format, va_list arguments, uintptr_t caller) {
    char narrow[OTHER_OUTPUT_BYTES];
    size_t length = REAL(wcsnlen)(format, sizeof narrow - 1);
    for (size_t i = 0; i < length; i++)
        narrow[i] = (char)(format[i] > 0 && format[i] <= SCHAR_MAX ? format[i] : '?');
    narrow[length] = '\0';
    if (shim_instrumented(caller))
        READS(format, wide_size(format, SIZE_MAX));
    return log_printed(narrow, arguments, caller);
}

static void log_output(const void *to, size_t size, size_t unit, int length, uintptr_t caller) {
    if (length >= 0)
        shim_write(to, smaller((size_t)length + 1, size) * unit, caller);
}

#include "recorder/shim/posix/formatting.def"
