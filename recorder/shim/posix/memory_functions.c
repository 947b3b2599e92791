/* memcpy and its kin, as accesses. */
#include "recorder/shim/posix/touching.h"

#include <strings.h>

static void log_copy(const void *to, const void *from, size_t size, uintptr_t caller) {
    shim_read(from, size, caller);
    shim_write(to, size, caller);
}

/* What lies behind the first difference has no bearing on the result. */
static void log_comparison(const void *left, const void *right, size_t size, int result,
                           uintptr_t caller) {
    size_t read = size;
    if (result != 0)
        for (read = 1; read < size; read++)
            if (((const char *)left)[read - 1] != ((const char *)right)[read - 1])
                break;
    shim_read(left, read, caller);
    shim_read(right, read, caller);
}

static size_t span_through(const void *start, const void *last) {
    return (size_t)((const char *)last - (const char *)start) + 1;
}

#define COPYING(name)                                                                              \
    TOUCHING(void *, name, (void *to, const void *from, size_t size), (to, from, size),            \
             log_copy(to, from, size, caller))                                                     \
    TOUCHING(void *, __##name##_chk, (void *to, const void *from, size_t size, size_t room),       \
             (to, from, size, room), log_copy(to, from, size, caller))

COPYING(memcpy)
COPYING(mempcpy)
COPYING(memmove)

TOUCHING(void *, memccpy, (void *to, const void *from, int last, size_t size),
         (to, from, last, size),
         log_copy(to, from, result != NULL ? span_through(to, result) - 1 : size, caller))

TOUCHING(void *, memset, (void *to, int byte, size_t size), (to, byte, size),
         shim_write(to, size, caller))

TOUCHING(void *, __memset_chk, (void *to, int byte, size_t size, size_t room),
         (to, byte, size, room), shim_write(to, size, caller))

/* What newer versions of clang call for a copy or a fill of their own. */
ALIAS(__tsan_memcpy, memcpy) __attribute__((nothrow, leaf));
ALIAS(__tsan_memmove, memmove) __attribute__((nothrow, leaf));
ALIAS(__tsan_memset, memset) __attribute__((nothrow, leaf));

TOUCHING(int, memcmp, (const void *left, const void *right, size_t size), (left, right, size),
         log_comparison(left, right, size, result, caller))

TOUCHING(int, bcmp, (const void *left, const void *right, size_t size), (left, right, size),
         log_comparison(left, right, size, result, caller))

TOUCHING(void *, memchr, (const void *bytes, int wanted, size_t size), (bytes, wanted, size),
         shim_read(bytes, result != NULL ? span_through(bytes, result) : size, caller))

static void log_backward_search(const char *bytes, size_t size, const char *found,
                                uintptr_t caller) {
    const char *first = found != NULL ? found : bytes;
    shim_read(first, size - (size_t)(first - bytes), caller);
}

TOUCHING(void *, memrchr, (const void *bytes, int wanted, size_t size), (bytes, wanted, size),
         log_backward_search(bytes, size, result, caller))

TOUCHING(void *, memmem, (const void *bytes, size_t size, const void *part, size_t part_size),
         (bytes, size, part, part_size), ({
             shim_read(bytes, result != NULL ? span_through(bytes, result) - 1 + part_size : size,
                       caller);
             shim_read(part, part_size, caller);
         }))

EXPORT void bcopy(const void *from, void *to, size_t size) {
    if (shim_instrumented(CALLER))
        log_copy(to, from, size, CALLER);
    REAL(bcopy)(from, to, size);
}

EXPORT void bzero(void *to, size_t size) {
    if (shim_instrumented(CALLER))
        shim_write(to, size, CALLER);
    REAL(bzero)(to, size);
}

EXPORT void explicit_bzero(void *to, size_t size) {
    if (shim_instrumented(CALLER))
        shim_write(to, size, CALLER);
    REAL(explicit_bzero)(to, size);
}
