/* Strings and objects as accesses. */
#ifndef SNARL_POSIX_STRINGS_H
#define SNARL_POSIX_STRINGS_H

#include "recorder/shim/rows/interpose.h"

#include <string.h>
#include <wchar.h>

/* A row writes its parameters as casts, which cannot have the array types of some declarations. */
#if !defined __clang__ || __clang_major__ >= 15
#pragma GCC diagnostic ignored "-Warray-parameter"
#endif

static inline size_t smaller(size_t left, size_t right) {
    return left < right ? left : right;
}

static inline bool is_among(char character, const char *set) {
    return character != '\0' && REAL(strchr)(set, character) != NULL;
}

/* Moves past the decimal digits. */
static inline size_t parse_number(const char **text) {
    size_t number = 0;
    for (; **text >= '0' && **text <= '9'; ++*text)
        number = number * 10 + (size_t)(**text - '0');
    return number;
}

/* The bytes of a string with its NUL, but at most `limit`. */
static inline size_t string_size(const char *string, size_t limit) {
    size_t length = limit == SIZE_MAX ? REAL(strlen)(string) : REAL(strnlen)(string, limit);
    return length < limit ? length + 1 : limit;
}

/* The same for at most `limit` wide characters. */
size_t wide_size(const wchar_t *string, size_t limit);

/* These do nothing for NULL, which glibc takes in places where it declares otherwise. */
void log_string_read(const char *string, uintptr_t caller);
void log_string_written(const char *string, uintptr_t caller);
void log_object_read(const void *object, size_t size, uintptr_t caller);
void log_object_written(const void *object, size_t size, uintptr_t caller);

#define READS_STRING(string) log_string_read(string, caller)
#define WRITES_STRING(string) log_string_written(string, caller)
#define READS_OBJECT(pointer) log_object_read(pointer, sizeof *(pointer), caller)
#define WRITES_OBJECT(pointer) log_object_written(pointer, sizeof *(pointer), caller)

/* A function, and the form of it that _FORTIFY_SOURCE calls. */
#define FORTIFIED(type, name, parameters, accesses)                                                \
    TOUCHING(type, name, parameters, accesses)                                                     \
    TOUCHING(type, __##name##_chk, (UNWRAP parameters, (size_t)room), accesses)

#endif
