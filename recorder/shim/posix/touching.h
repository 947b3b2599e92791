/* For library functions that do nothing of interest but touch their caller's memory. */
#ifndef SNARL_POSIX_TOUCHING_H
#define SNARL_POSIX_TOUCHING_H

#include "recorder/shim/core/interpose.h"
#include "recorder/shim/core/modules.h"

#include <string.h>

/* Defines `name`, which runs `log` after the real function if its caller is instrumented. `log` can
 * use the parameters, `result` and `caller`. Without instrumented code it is a test and a jump. */
#define TOUCHING(type, name, parameters, arguments, log)                                           \
    EXPORT type name parameters;                                                                   \
    __attribute__((noinline)) static type logged_##name(UNWRAP parameters, uintptr_t caller) {     \
        type result = REAL(name)(UNWRAP arguments);                                                \
        if (shim_instrumented(caller))                                                             \
            (log);                                                                                 \
        return result;                                                                             \
    }                                                                                              \
    type name parameters {                                                                         \
        if (instrumented_module_count > 0)                                                         \
            return logged_##name(UNWRAP arguments, CALLER);                                        \
        return REAL(name)(UNWRAP arguments);                                                       \
    }

/* The bytes of a string with its NUL, but at most `limit`. */
static inline size_t string_size(const char *string, size_t limit) {
    size_t length = limit == SIZE_MAX ? REAL(strlen)(string) : REAL(strnlen)(string, limit);
    return length < limit ? length + 1 : limit;
}

static inline void read_string(const char *string, uintptr_t caller) {
    shim_read(string, string_size(string, SIZE_MAX), caller);
}

static inline void write_string(const char *string, uintptr_t caller) {
    shim_write(string, string_size(string, SIZE_MAX), caller);
}

#endif
