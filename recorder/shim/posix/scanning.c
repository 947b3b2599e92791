/* Functions that read numbers from strings, and the scanf family's writes of what it found.
 *
 * From glibc 2.38 on, the headers may send a call to an __isoc23_ function, which also reads binary
 * numbers. Each name must reach its own original, so <stdlib.h> stays out of this file. */
#include "recorder/shim/posix/streams.h"
#include "recorder/shim/posix/strings.h"

#include <stdarg.h>
#include <stdio.h>

/* A number rests at least on the first byte, whatever else the buffer holds. */
#define PARSING(type, name, ...)                                                                   \
    TOUCHING(type, name, ((const char *)string, ##__VA_ARGS__), READS(string, 1))

#define PARSING_INTEGERS(prefix)                                                                   \
    PARSING(long, prefix##tol, (char **)end, (int)base)                                            \
    PARSING(long long, prefix##toll, (char **)end, (int)base)                                      \
    PARSING(unsigned long, prefix##toul, (char **)end, (int)base)                                  \
    PARSING(unsigned long long, prefix##toull, (char **)end, (int)base)

PARSING_INTEGERS(str)
PARSING(double, strtod, (char **)end)
PARSING(int, atoi)
PARSING(long, atol)
PARSING(double, atof)

/* Moves from behind a percent sign to the end of its conversion, and returns that letter. */
static char skip_conversion(const char **format) {
    *format += REAL(strspn)(*format, "*'0123456789mhlLqjzt");
    char letter = **format;
    if (letter == '[') {
        *format += (*format)[1] == '^' ? 2 : 1;
        *format = **format != '\0' ? REAL(strchrnul)(*format + 1, ']') : *format;
    }
    return letter;
}

/* Each result's first byte stands for all of it. Numbered arguments end the walk. */
static void log_results(const char *format, int count, va_list arguments, uintptr_t caller) {
    while (count > 0 && (format = REAL(strchr)(format, '%')) != NULL) {
        bool assigns = *++format != '*';
        char letter = skip_conversion(&format);
        if (letter == '$' || *format++ == '\0')
            return;
        if (letter == '%' || !assigns)
            continue;
        shim_write(va_arg(arguments, void *), 1, caller);
        count -= letter != 'n';
    }
}

/* `call` scans by `format` into `arguments`, and `log` tells of the input. */
#define SCANNING(name, parameters, call, log)                                                      \
    EXPORT int name(UNWRAP parameters, ...) {                                                      \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        int count = call;                                                                          \
        va_end(arguments);                                                                         \
        if (shim_instrumented(CALLER)) {                                                           \
            (log);                                                                                 \
            va_start(arguments, format);                                                           \
            log_results(format, count, arguments, CALLER);                                         \
            va_end(arguments);                                                                     \
        }                                                                                          \
        return count;                                                                              \
    }

#define SCANNING_FAMILY(prefix)                                                                    \
    int prefix##vsscanf(const char *string, const char *format, va_list arguments);                \
    int prefix##vfscanf(FILE *stream, const char *format, va_list arguments);                      \
    SCANNING(prefix##sscanf, (const char *string, const char *format),                             \
             REAL(prefix##vsscanf)(string, format, arguments), shim_read(string, 1, CALLER))       \
    SCANNING(prefix##fscanf, (FILE * stream, const char *format),                                  \
             REAL(prefix##vfscanf)(stream, format, arguments), stream_has_scanned(stream, CALLER)) \
    SCANNING(prefix##scanf, (const char *format), REAL(prefix##vfscanf)(stdin, format, arguments), \
             stream_has_scanned(stdin, CALLER))

SCANNING_FAMILY(__isoc99_)

#if __GLIBC_PREREQ(2, 38)
PARSING_INTEGERS(__isoc23_str)
SCANNING_FAMILY(__isoc23_)
#endif
