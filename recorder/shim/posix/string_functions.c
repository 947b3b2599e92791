/* String functions as accesses. Each counts as reading only the bytes that its result rests on. */
#include "recorder/shim/posix/touching.h"

#include <ctype.h>
#include <strings.h>

static size_t smaller(size_t left, size_t right) {
    return left < right ? left : right;
}

static void log_copy(const char *to, const char *from, uintptr_t caller) {
    size_t size = string_size(to, SIZE_MAX);
    shim_read(from, size, caller);
    shim_write(to, size, caller);
}

static void log_padded_copy(const char *to, const char *from, size_t limit, uintptr_t caller) {
    shim_read(from, string_size(to, limit), caller);
    shim_write(to, limit, caller);
}

static void log_concatenation(const char *to, const char *from, size_t limit, uintptr_t caller) {
    size_t total = REAL(strlen)(to), added = smaller(REAL(strnlen)(from, limit), total);
    shim_read(to, total - added + 1, caller);
    shim_read(from, smaller(added + 1, limit), caller);
    shim_write(to + total - added, added + 1, caller);
}

static void log_duplicate(const char *copy, const char *from, size_t limit, uintptr_t caller) {
    if (copy == NULL)
        return;
    shim_read(from, string_size(copy, limit), caller);
    write_string(copy, caller);
}

static void log_comparison(const char *left, const char *right, size_t limit, bool fold_case,
                           uintptr_t caller) {
    size_t size = 0;
    while (size < limit) {
        unsigned char a = (unsigned char)left[size], b = (unsigned char)right[size];
        size++;
        if (a == '\0' || (a != b && (!fold_case || tolower(a) != tolower(b))))
            break;
    }
    shim_read(left, size, caller);
    shim_read(right, size, caller);
}

static void log_search(const char *string, const char *found, size_t size, uintptr_t caller) {
    if (found != NULL)
        shim_read(string, (size_t)(found - string) + size, caller);
    else
        read_string(string, caller);
}

#define COPYING(name)                                                                              \
    TOUCHING(char *, name, (char *to, const char *from), (to, from), log_copy(to, from, caller))   \
    TOUCHING(char *, __##name##_chk, (char *to, const char *from, size_t room), (to, from, room),  \
             log_copy(to, from, caller))

COPYING(strcpy)
COPYING(stpcpy)

#define COPYING_UP_TO(name, log)                                                                   \
    TOUCHING(char *, name, (char *to, const char *from, size_t limit), (to, from, limit),          \
             log(to, from, limit, caller))                                                         \
    TOUCHING(char *, __##name##_chk, (char *to, const char *from, size_t limit, size_t room),      \
             (to, from, limit, room), log(to, from, limit, caller))

COPYING_UP_TO(strncpy, log_padded_copy)
COPYING_UP_TO(stpncpy, log_padded_copy)
COPYING_UP_TO(strncat, log_concatenation)

TOUCHING(char *, strcat, (char *to, const char *from), (to, from),
         log_concatenation(to, from, PTRDIFF_MAX, caller))

TOUCHING(char *, __strcat_chk, (char *to, const char *from, size_t room), (to, from, room),
         log_concatenation(to, from, PTRDIFF_MAX, caller))

TOUCHING(char *, strdup, (const char *from), (from), log_duplicate(result, from, SIZE_MAX, caller))

TOUCHING(char *, strndup, (const char *from, size_t limit), (from, limit),
         log_duplicate(result, from, limit, caller))

TOUCHING(size_t, strlen, (const char *string), (string), shim_read(string, result + 1, caller))

TOUCHING(size_t, strnlen, (const char *string, size_t limit), (string, limit),
         shim_read(string, smaller(result + 1, limit), caller))

#define COMPARING(name, limited_name, fold_case)                                                   \
    TOUCHING(int, name, (const char *left, const char *right), (left, right),                      \
             log_comparison(left, right, SIZE_MAX, fold_case, caller))                             \
    TOUCHING(int, limited_name, (const char *left, const char *right, size_t limit),               \
             (left, right, limit), log_comparison(left, right, limit, fold_case, caller))

COMPARING(strcmp, strncmp, false)
COMPARING(strcasecmp, strncasecmp, true)

TOUCHING(char *, strchr, (const char *string, int wanted), (string, wanted),
         log_search(string, result, 1, caller))

TOUCHING(char *, strchrnul, (const char *string, int wanted), (string, wanted),
         log_search(string, result, 1, caller))

TOUCHING(char *, strrchr, (const char *string, int wanted), (string, wanted),
         read_string(string, caller))

#define SEARCHING(type, name, found, size)                                                         \
    TOUCHING(type, name, (const char *string, const char *wanted), (string, wanted), ({            \
                 log_search(string, found, size, caller);                                          \
                 read_string(wanted, caller);                                                      \
             }))

SEARCHING(char *, strstr, result, REAL(strlen)(wanted))
SEARCHING(char *, strcasestr, result, REAL(strlen)(wanted))
SEARCHING(char *, strpbrk, result, 1)
SEARCHING(size_t, strspn, string + result, 1)
SEARCHING(size_t, strcspn, string + result, 1)

TOUCHING(char *, strerror_r, (int error, char *to, size_t size), (error, to, size),
         shim_write(to, result == to ? string_size(to, size) : 0, caller))

TOUCHING(int, __xpg_strerror_r, (int error, char *to, size_t size), (error, to, size),
         shim_write(to, string_size(to, size), caller))
