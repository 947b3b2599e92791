/* The wide string functions that std::wstring and its like are made of, as accesses. */
#include "recorder/shim/posix/touching.h"

#include <wchar.h>

static void log_copy(const wchar_t *to, const wchar_t *from, size_t count, uintptr_t caller) {
    shim_read(from, count * sizeof *from, caller);
    shim_write(to, count * sizeof *to, caller);
}

#define COPYING(name)                                                                              \
    TOUCHING(wchar_t *, name, (wchar_t * to, const wchar_t *from, size_t count),                   \
             (to, from, count), log_copy(to, from, count, caller))

COPYING(wmemcpy)
COPYING(wmemmove)

TOUCHING(wchar_t *, wmemset, (wchar_t * to, wchar_t value, size_t count), (to, value, count),
         shim_write(to, count * sizeof *to, caller))

TOUCHING(wchar_t *, wcscpy, (wchar_t * to, const wchar_t *from), (to, from),
         log_copy(to, from, REAL(wcslen)(to) + 1, caller))

TOUCHING(size_t, wcslen, (const wchar_t *string), (string),
         shim_read(string, (result + 1) * sizeof *string, caller))
