/* For library functions that do nothing of interest but touch their caller's memory. */
#ifndef SNARL_RECORDER_SHIM_INTERPOSE_TOUCHING_H
#define SNARL_RECORDER_SHIM_INTERPOSE_TOUCHING_H

#include "recorder/shim/shim.h"

#include <string.h>

/* Defines `name`, which runs `log` after the real function if its caller is instrumented. `log` can
 * use the parameters, `result` and `caller`. */
#define TOUCHING(type, name, parameters, arguments, log)                                           \
    EXPORT type name parameters {                                                                  \
        uintptr_t caller = CALLER;                                                                 \
        if (!shim_instrumented(caller))                                                            \
            return REAL(name)(UNWRAP arguments);                                                   \
        type result = REAL(name)(UNWRAP arguments);                                                \
        log;                                                                                       \
        return result;                                                                             \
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
