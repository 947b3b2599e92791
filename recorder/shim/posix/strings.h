/* Strings as accesses. */
#ifndef SNARL_POSIX_STRINGS_H
#define SNARL_POSIX_STRINGS_H

#include "recorder/shim/core/interpose.h"

#include <string.h>

/* The bytes of a string with its NUL, but at most `limit`. */
static inline size_t string_size(const char *string, size_t limit) {
    size_t length = limit == SIZE_MAX ? REAL(strlen)(string) : REAL(strnlen)(string, limit);
    return length < limit ? length + 1 : limit;
}

#define READS_STRING(string) READS(string, string_size(string, SIZE_MAX))
#define WRITES_STRING(string) WRITES(string, (string) != NULL ? string_size(string, SIZE_MAX) : 0)

#endif
