/* The printf family, as reads of the strings it prints and writes of the buffer it fills. */
#include "recorder/shim/interpose/touching.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

int __vsnprintf_chk(char *to, size_t size, int level, size_t room, const char *format, va_list);
int __vsprintf_chk(char *to, int level, size_t room, const char *format, va_list);
int __vfprintf_chk(FILE *stream, int level, const char *format, va_list);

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
static bool take_argument(struct conversion conversion, va_list *arguments, uintptr_t caller) {
    if (is_among(conversion.letter, "sSpn")) {
        const char *string = va_arg(*arguments, const char *);
        if (conversion.letter == 's' && conversion.modifier == '\0' && string != NULL)
            shim_read(string, string_size(string, conversion.precision), caller);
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

static void log_printed_strings(const char *format, va_list original, uintptr_t caller) {
    va_list arguments;
    va_copy(arguments, original);
    while (format != NULL && (format = REAL(strchr)(format, '%')) != NULL) {
        format++;
        if (!take_argument(parse_conversion(&format, &arguments), &arguments, caller))
            break;
    }
    va_end(arguments);
}

static void log_output(const char *to, size_t size, int length, uintptr_t caller) {
    if (length >= 0)
        shim_write(to, (size_t)length < size ? (size_t)length + 1 : size, caller);
}

/* Defines a function and its va_list form. `call` prints `format` and `arguments` into the `size`
 * bytes at `to`, if any. */
#define FORMATTING(name, list_name, parameters, call, to, size)                                    \
    EXPORT int list_name(UNWRAP parameters, va_list arguments) {                                   \
        bool logged = shim_instrumented(CALLER);                                                   \
        if (logged)                                                                                \
            log_printed_strings(format, arguments, CALLER);                                        \
        int length = call;                                                                         \
        if (logged)                                                                                \
            log_output(to, size, length, CALLER);                                                  \
        return length;                                                                             \
    }                                                                                              \
    EXPORT int name(UNWRAP parameters, ...) {                                                      \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        bool logged = shim_instrumented(CALLER);                                                   \
        if (logged)                                                                                \
            log_printed_strings(format, arguments, CALLER);                                        \
        int length = call;                                                                         \
        va_end(arguments);                                                                         \
        if (logged)                                                                                \
            log_output(to, size, length, CALLER);                                                  \
        return length;                                                                             \
    }

FORMATTING(sprintf, vsprintf, (char *to, const char *format), REAL(vsprintf)(to, format, arguments),
           to, SIZE_MAX)

FORMATTING(snprintf, vsnprintf, (char *to, size_t size, const char *format),
           REAL(vsnprintf)(to, size, format, arguments), to, size)

/* What it writes is the pointer to its new string. */
FORMATTING(asprintf, vasprintf, (char **to, const char *format),
           REAL(vasprintf)(to, format, arguments), (const char *)to, sizeof *to)

FORMATTING(fprintf, vfprintf, (FILE * stream, const char *format),
           REAL(vfprintf)(stream, format, arguments), NULL, 0)

FORMATTING(printf, vprintf, (const char *format), REAL(vfprintf)(stdout, format, arguments), NULL,
           0)

FORMATTING(__sprintf_chk, __vsprintf_chk, (char *to, int level, size_t room, const char *format),
           REAL(__vsprintf_chk)(to, level, room, format, arguments), to, SIZE_MAX)

FORMATTING(__snprintf_chk, __vsnprintf_chk,
           (char *to, size_t size, int level, size_t room, const char *format),
           REAL(__vsnprintf_chk)(to, size, level, room, format, arguments), to, size)

FORMATTING(__fprintf_chk, __vfprintf_chk, (FILE * stream, int level, const char *format),
           REAL(__vfprintf_chk)(stream, level, format, arguments), NULL, 0)

FORMATTING(__printf_chk, __vprintf_chk, (int level, const char *format),
           REAL(__vfprintf_chk)(stdout, level, format, arguments), NULL, 0)
