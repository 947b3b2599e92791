/* The printf family, as reads of the strings it prints, and as writes of the buffer that it fills
 * or to the stream or descriptor that it prints on. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/streams.h"
#include "recorder/shim/posix/strings.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

int __vsnprintf_chk(char *to, size_t size, int level, size_t room, const char *format, va_list);
int __vsprintf_chk(char *to, int level, size_t room, const char *format, va_list);
int __vfprintf_chk(FILE *stream, int level, const char *format, va_list);
int __vdprintf_chk(int descriptor, int level, const char *format, va_list);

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

static void log_sending(int descriptor, uintptr_t caller) {
    descriptor_use(descriptor, caller);
    channel_send(descriptor, caller);
}

/* `before` can use `expected`, and `after` can use `length`. */
#define LOGGED_CALL(before, call, after)                                                           \
    ({                                                                                             \
        bool logged = shim_instrumented(CALLER);                                                   \
        if (logged) {                                                                              \
            __attribute__((unused)) size_t expected =                                              \
                log_printed_strings(format, arguments, CALLER);                                    \
            (before);                                                                              \
        }                                                                                          \
        int length = call;                                                                         \
        if (logged)                                                                                \
            (after);                                                                               \
        length;                                                                                    \
    })

/* Defines a function and its va_list form. `call` prints `format` and `arguments`. */
#define PRINTING(name, list_name, parameters, before, call, after)                                 \
    EXPORT int list_name(UNWRAP parameters, va_list arguments) {                                   \
        return LOGGED_CALL(before, call, after);                                                   \
    }                                                                                              \
    EXPORT int name(UNWRAP parameters, ...) {                                                      \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        int printed = LOGGED_CALL(before, call, after);                                            \
        va_end(arguments);                                                                         \
        return printed;                                                                            \
    }

#define TO_MEMORY(name, list_name, parameters, call, to, size)                                     \
    PRINTING(name, list_name, parameters, (void)0, call, log_output(to, size, length, CALLER))

#define TO_STREAM(name, list_name, parameters, call, stream)                                       \
    PRINTING(name, list_name, parameters, stream_will_write(stream, expected, CALLER), call,       \
             (void)0)

#define TO_DESCRIPTOR(name, list_name, parameters, call)                                           \
    PRINTING(name, list_name, parameters, log_sending(descriptor, CALLER), call, (void)0)

TO_MEMORY(sprintf, vsprintf, (char *to, const char *format), REAL(vsprintf)(to, format, arguments),
          to, SIZE_MAX)

TO_MEMORY(snprintf, vsnprintf, (char *to, size_t size, const char *format),
          REAL(vsnprintf)(to, size, format, arguments), to, size)

/* What it writes is the pointer to its new string. */
PRINTING(asprintf, vasprintf, (char **to, const char *format), (void)0,
         REAL(vasprintf)(to, format, arguments),
         shim_write(to, length >= 0 ? sizeof *to : 0, CALLER))

TO_STREAM(fprintf, vfprintf, (FILE * stream, const char *format),
          REAL(vfprintf)(stream, format, arguments), stream)

TO_STREAM(printf, vprintf, (const char *format), REAL(vfprintf)(stdout, format, arguments), stdout)

TO_MEMORY(__sprintf_chk, __vsprintf_chk, (char *to, int level, size_t room, const char *format),
          REAL(__vsprintf_chk)(to, level, room, format, arguments), to, SIZE_MAX)

TO_MEMORY(__snprintf_chk, __vsnprintf_chk,
          (char *to, size_t size, int level, size_t room, const char *format),
          REAL(__vsnprintf_chk)(to, size, level, room, format, arguments), to, size)

TO_STREAM(__fprintf_chk, __vfprintf_chk, (FILE * stream, int level, const char *format),
          REAL(__vfprintf_chk)(stream, level, format, arguments), stream)

TO_STREAM(__printf_chk, __vprintf_chk, (int level, const char *format),
          REAL(__vfprintf_chk)(stdout, level, format, arguments), stdout)

TO_DESCRIPTOR(dprintf, vdprintf, (int descriptor, const char *format),
              REAL(vdprintf)(descriptor, format, arguments))

TO_DESCRIPTOR(__dprintf_chk, __vdprintf_chk, (int descriptor, int level, const char *format),
              REAL(__vdprintf_chk)(descriptor, level, format, arguments))
