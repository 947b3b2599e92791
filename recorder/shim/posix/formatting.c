/* The printf family, as reads of the strings it prints, and as writes of the buffer that it fills
 * or to the stream or descriptor that it prints on. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/streams.h"
#include "recorder/shim/posix/strings.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

/* What a call is taken to print besides its strings, since it must be logged before it flushes. */
enum { OTHER_OUTPUT_BYTES = 512 };

struct conversion {
    size_t precision; /* SIZE_MAX if there is none */
    char modifier, letter;
};

static bool is_among(char character, const char *set) {
    return character != '\0' && REAL(strchr)(set, character) != NULL;
}

/* Reads a width or a precision. A negative one comes out as SIZE_MAX. */
static size_t parse_number(const char **format, va_list *arguments) {
    if (**format == '*') {
        int given = isdigit((unsigned char)*++*format) ? -1 : va_arg(*arguments, int);
        return given < 0 ? SIZE_MAX : (size_t)given;
    }
    size_t number = 0;
    for (; isdigit((unsigned char)**format); ++*format)
        number = number * 10 + (size_t)(**format - '0');
    return number;
}

static struct conversion parse_conversion(const char **format, va_list *arguments) {
    struct conversion conversion = {.precision = SIZE_MAX};
    while (is_among(**format, "-+ #0'I"))
        ++*format;
    parse_number(format, arguments);
    if (**format == '.') {
        ++*format;
        conversion.precision = parse_number(format, arguments);
    }
    for (; is_among(**format, "hlLqjzZt"); ++*format)
        conversion.modifier = (char)(conversion.modifier == 'l' ? 'L' : **format);
    conversion.letter = *(*format)++;
    return conversion;
}

/* False for what hides the order of the arguments: numbered ones, and unknown conversions. */
static bool take_argument(struct conversion conversion, va_list *arguments, size_t *string_bytes,
                          uintptr_t caller) {
    if (is_among(conversion.letter, "sSpn")) {
        const char *string = va_arg(*arguments, const char *);
        if (conversion.letter == 's' && conversion.modifier == '\0' && string != NULL) {
            size_t size = string_size(string, conversion.precision);
            shim_read(string, size, caller);
            *string_bytes += size;
        }
    } else if (is_among(conversion.letter, "diouxXbBcC")) {
        (void)(is_among(conversion.modifier, "lLqjzZt") ? va_arg(*arguments, long long)
                                                        : va_arg(*arguments, int));
    } else if (is_among(conversion.letter, "aAeEfFgG")) {
        (void)(is_among(conversion.modifier, "Lq") ? va_arg(*arguments, long double)
                                                   : va_arg(*arguments, double));
    } else {
        return is_among(conversion.letter, "%m");
    }
    return true;
}

/* Returns about how much the call will print. */
static size_t log_printed_strings(const char *format, va_list original, uintptr_t caller) {
    size_t string_bytes = 0;
    va_list arguments;
    va_copy(arguments, original);
    while (format != NULL && (format = REAL(strchr)(format, '%')) != NULL) {
        format++;
        if (!take_argument(parse_conversion(&format, &arguments), &arguments, &string_bytes,
                           caller))
            break;
    }
    va_end(arguments);
    return string_bytes + OTHER_OUTPUT_BYTES;
}

static void log_output(const char *to, size_t size, int length, uintptr_t caller) {
    if (length >= 0)
        shim_write(to, (size_t)length < size ? (size_t)length + 1 : size, caller);
}

#include "recorder/shim/posix/formatting.def"
