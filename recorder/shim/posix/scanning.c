/* Functions that read numbers from strings, and the scanf family's writes of what it found.
 *
 * From glibc 2.38 on, the headers may send a call to an __isoc23_ function, which also reads binary
 * numbers. Each name must reach its own original, so <stdlib.h> stays out of this file. */
#include "recorder/shim/posix/streams.h"
#include "recorder/shim/posix/strings.h"

#include <stdarg.h>
#include <stdio.h>

#define DIGITS "0123456789"

/* A number rests on its characters and the one that ends it, whatever else the buffer holds. */
#define PARSING(type, name, ...)                                                                   \
    AROUND(type, name, ((const char *)string, (char **)end, ##__VA_ARGS__), char **given = end;    \
           char *reached = NULL; end = &reached, parsed(string, reached, given, caller))

/* A call with a bad base reaches nothing. */
static inline void parsed(const char *string, char *reached, char **end, uintptr_t caller) {
    if (reached != NULL && end != NULL)
        *end = reached;
    if (reached != NULL && shim_instrumented(caller)) {
        READS(string, (size_t)(reached - string) + 1);
        WRITES_OBJECT(end);
    }
}

#define PARSING_INTEGERS(prefix)                                                                   \
    PARSING(long, prefix##tol, (int)base)                                                          \
    PARSING(long long, prefix##toll, (int)base)                                                    \
    PARSING(unsigned long, prefix##toul, (int)base)                                                \
    PARSING(unsigned long long, prefix##toull, (int)base)                                          \
    PARSING(intmax_t, prefix##toimax, (int)base)                                                   \
    PARSING(uintmax_t, prefix##toumax, (int)base)

static size_t decimal_size(const char *string, const char *characters) {
    size_t size = REAL(strspn)(string, " \t\n\v\f\r");
    size += string[size] == '-' || string[size] == '+';
    return size + REAL(strspn)(string + size, characters) + 1;
}

#define PARSING_DECIMAL(type, name, characters)                                                    \
    TOUCHING(type, name, ((const char *)string), READS(string, decimal_size(string, characters)))

PARSING_INTEGERS(str)
PARSING(float, strtof)
PARSING(double, strtod)
PARSING(long double, strtold)
PARSING_DECIMAL(int, atoi, DIGITS)
PARSING_DECIMAL(long, atol, DIGITS)
PARSING_DECIMAL(long long, atoll, DIGITS)
PARSING_DECIMAL(double, atof, DIGITS ".")

struct conversion {
    size_t argument; /* from 1, or 0 for the next */
    size_t width;    /* 0 for none */
    bool assigns, allocates;
    int longs; /* negative for short */
    char letter;
};

/* Moves from behind a percent sign to the last character of its conversion. */
static struct conversion parse_conversion(const char **format) {
    struct conversion conversion = {.width = parse_number(format), .assigns = true};
    for (;; ++*format) {
        if (**format == '$') {
            conversion.argument = conversion.width;
            conversion.width = 0;
        }
        if (conversion.width == 0 && **format != '$')
            conversion.width = parse_number(format);
        char next = conversion.letter = **format;
        if (!is_among(next, "$*'mhlLqjzt"))
            break;
        conversion.assigns &= next != '*';
        conversion.allocates |= next == 'm';
        conversion.longs += next == 'h' ? -1 : next == 'L' ? 2 : is_among(next, "lqjzt");
    }
    if (conversion.letter == '[') {
        *format += (*format)[1] == '^' ? 2 : 1;
        *format = **format != '\0' ? REAL(strchrnul)(*format + 1, ']') : *format;
    }
    return conversion;
}

static size_t result_size(struct conversion conversion, const void *result) {
    bool is_long = conversion.longs > 0;
    if (conversion.allocates || conversion.letter == 'p')
        return sizeof(void *);
    if (conversion.letter == 's' || conversion.letter == '[')
        return is_long ? wide_size(result, SIZE_MAX) : string_size(result, SIZE_MAX);
    if (conversion.letter == 'c')
        return is_long ? sizeof(wchar_t) : conversion.width > 0 ? conversion.width : 1;
    if (conversion.longs > 1 && is_among(conversion.letter, "aAeEfFgG"))
        return sizeof(long double);
    return is_long ? sizeof(long) : sizeof(int) >> -conversion.longs;
}

static void *argument_at(size_t number, va_list original) {
    va_list arguments;
    va_copy(arguments, original);
    void *argument = NULL;
    while (number-- > 0)
        argument = va_arg(arguments, void *);
    va_end(arguments);
    return argument;
}

/* A %n is not counted, and is known to be reached only right after what was. */
static void log_results(const char *format, int count, va_list arguments, uintptr_t caller) {
    READS_STRING(format);
    for (size_t taken = 0; count > 0 || (count == 0 && taken > 0 && strncmp(format, "%n", 2) == 0);
         format++) {
        if ((format = REAL(strchr)(format, '%')) == NULL)
            return;
        format++;
        struct conversion conversion = parse_conversion(&format);
        if (*format == '\0')
            return;
        if (conversion.letter == '%' || !conversion.assigns)
            continue;
        void *result =
            argument_at(conversion.argument > 0 ? conversion.argument : ++taken, arguments);
        WRITES(result, result_size(conversion, result));
        count -= conversion.letter != 'n';
    }
}

/* `input` tells of what was scanned. */
#define LOGGED_CALL(list_name, parameters, input)                                                  \
    const uintptr_t caller = CALLER;                                                               \
    va_list results;                                                                               \
    va_copy(results, arguments);                                                                   \
    int count = REAL(list_name)(UNWRAP parameters, arguments);                                     \
    input;                                                                                         \
    if (shim_instrumented(caller))                                                                 \
        log_results(format, count, results, caller);                                               \
    va_end(results)

/* Defines a function and its va_list form. */
#define SCANNING(name, list_name, parameters, input)                                               \
    EXPORT int list_name(DECLARE parameters, va_list arguments) {                                  \
        LOGGED_CALL(list_name, parameters, input);                                                 \
        return count;                                                                              \
    }                                                                                              \
    EXPORT int name(DECLARE parameters, ...) {                                                     \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        LOGGED_CALL(list_name, parameters, input);                                                 \
        va_end(arguments);                                                                         \
        return count;                                                                              \
    }

/* glibc measures the whole string first. */
#define SCANNING_FAMILY(prefix)                                                                    \
    SCANNING(prefix##sscanf, prefix##vsscanf, ((const char *)string, (const char *)format),        \
             if (shim_instrumented(caller)) READS_STRING(string))                                  \
    SCANNING(prefix##fscanf, prefix##vfscanf, ((FILE *)stream, (const char *)format),              \
             stream_has_scanned(stream, caller))                                                   \
    SCANNING(prefix##scanf, prefix##vscanf, ((const char *)format),                                \
             stream_has_scanned(stdin, caller))

SCANNING_FAMILY(__isoc99_)

#if __GLIBC_PREREQ(2, 38)
PARSING_INTEGERS(__isoc23_str)
SCANNING_FAMILY(__isoc23_)
#endif
