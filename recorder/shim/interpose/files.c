/* Finding that a file is gone comes after its removal, as with a lock file. A path counts by its
 * last component, since two threads may spell the rest differently. */
#include "recorder/shim/interpose/edges.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void log_absence(enum trace_kind kind, const char *path, uintptr_t caller) {
    if (!shim_instrumented(caller))
        return;
    const char *name = basename(path);
    edge_event(kind, edge_key(hash_bytes(name, strlen(name)), 0), caller);
}

#define REMOVING(name, parameters, arguments)                                                      \
    EXPORT int name parameters {                                                                   \
        log_absence(TRACE_SIGNAL, path, CALLER);                                                   \
        return REAL(name)(UNWRAP arguments);                                                       \
    }

REMOVING(unlink, (const char *path), (path))
REMOVING(unlinkat, (int folder, const char *path, int flags), (folder, path, flags))
REMOVING(remove, (const char *path), (path))

/* These take the mode whether or not the flags need one. An exclusive creation that
 * succeeds has found the file gone too. */
#define OPENING(name, parameters, arguments)                                                       \
    EXPORT int name(UNWRAP parameters, int flags, ...) {                                           \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        int descriptor = REAL(name)(UNWRAP arguments, flags, va_arg(rest, mode_t));                \
        va_end(rest);                                                                              \
        if (descriptor < 0 ? errno == ENOENT : (flags & O_EXCL) != 0)                              \
            log_absence(TRACE_WAIT, path, CALLER);                                                 \
        return descriptor;                                                                         \
    }

OPENING(open, (const char *path), (path))
OPENING(open64, (const char *path), (path))
OPENING(openat, (int folder, const char *path), (folder, path))
OPENING(openat64, (int folder, const char *path), (folder, path))

#define LOOKING(type, name, how_type, failure)                                                     \
    EXPORT type name(const char *path, how_type how) {                                             \
        type result = REAL(name)(path, how);                                                       \
        if (result == (failure) && errno == ENOENT)                                                \
            log_absence(TRACE_WAIT, path, CALLER);                                                 \
        return result;                                                                             \
    }

LOOKING(int, access, int, -1)
LOOKING(FILE *, fopen, const char *, NULL)
LOOKING(FILE *, fopen64, const char *, NULL)
