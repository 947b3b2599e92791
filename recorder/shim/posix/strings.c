/* Memory and string functions as accesses. Each counts as reading only the bytes that its result
 * rests on. */
#include "recorder/shim/posix/strings.h"

#include <ctype.h>
#include <strings.h>
#include <wchar.h>

static size_t smaller(size_t left, size_t right) {
    return left < right ? left : right;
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

#include "recorder/shim/posix/strings.def"
