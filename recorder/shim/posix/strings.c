/* Memory and string functions as accesses. Each counts as reading only the bytes that its result
 * rests on. */
#include "recorder/shim/posix/strings.h"

#include <ctype.h>
#include <strings.h>
#include <unistd.h>

size_t wide_size(const wchar_t *string, size_t limit) {
    size_t length = limit == SIZE_MAX ? REAL(wcslen)(string) : REAL(wcsnlen)(string, limit);
    return smaller(length + 1, limit) * sizeof *string;
}

void log_string_read(const char *string, uintptr_t caller) {
    if (string != NULL)
        READS(string, string_size(string, SIZE_MAX));
}

void log_string_written(const char *string, uintptr_t caller) {
    if (string != NULL)
        WRITES(string, string_size(string, SIZE_MAX));
}

void log_object_read(const void *object, size_t size, uintptr_t caller) {
    if (object != NULL)
        READS(object, size);
}

void log_object_written(const void *object, size_t size, uintptr_t caller) {
    if (object != NULL)
        WRITES(object, size);
}

/* How far a search went that found something `size` bytes long, or else NULL. */
static size_t searched(const void *start, const void *found, size_t size, size_t otherwise) {
    return found != NULL ? (size_t)((const char *)found - (const char *)start) + size : otherwise;
}

static void log_copy(const void *to, const void *from, size_t size, uintptr_t caller) {
    shim_read(from, size, caller);
    shim_write(to, size, caller);
}

static void log_bytes_compared(const void *left, const void *right, size_t size, int result,
                               uintptr_t caller) {
    size_t read = size;
    if (result != 0)
        for (read = 1; read < size; read++)
            if (((const char *)left)[read - 1] != ((const char *)right)[read - 1])
                break;
    shim_read(left, read, caller);
    shim_read(right, read, caller);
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
    WRITES_STRING(copy);
}

static void log_strings_compared(const char *left, const char *right, size_t limit, bool fold_case,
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
    READS(string, found != NULL ? searched(string, found, size, 0) : string_size(string, SIZE_MAX));
}

static void log_wide_compared(const wchar_t *left, const wchar_t *right, size_t limit,
                              bool ends_at_null, uintptr_t caller) {
    size_t count = 0;
    while (count < limit && left[count] == right[count] && (left[count] != 0 || !ends_at_null))
        count++;
    READS(left, smaller(count + 1, limit) * sizeof *left);
    READS(right, smaller(count + 1, limit) * sizeof *right);
}

static void log_wide_concatenation(const wchar_t *to, const wchar_t *from, size_t limit,
                                   uintptr_t caller) {
    size_t total = REAL(wcslen)(to), added = smaller(REAL(wcsnlen)(from, limit), total);
    READS(to, (total - added + 1) * sizeof *to);
    READS(from, wide_size(from, limit));
    WRITES(to + total - added, (added + 1) * sizeof *to);
}

static void log_wide_search(const wchar_t *string, const wchar_t *found, uintptr_t caller) {
    READS(string,
          found != NULL ? searched(string, found, sizeof *found, 0) : wide_size(string, SIZE_MAX));
}

/* Where strtok_r() and strsep() go on lies behind the separator, if they overwrote one. */
static void log_token(const char *token, const char *rest, const char *separators,
                      uintptr_t caller) {
    READS_STRING(separators);
    if (token == NULL)
        return;
    size_t size = string_size(token, SIZE_MAX);
    READS(token, size);
    WRITES(token + size - 1, rest == token + size);
}

#include "recorder/shim/posix/strings.def"
