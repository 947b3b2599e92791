/* Finding that a file is there, or is gone, comes after its creation or removal, as with markers
 * and lock files. A path counts by its last component, since threads may spell the rest
 * differently. */
#include "recorder/shim/core/edges.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum state { GONE, THERE };

static void log_state(enum trace_kind kind, const char *path, enum state state, uintptr_t caller) {
    if (!shim_instrumented(caller) || path == NULL)
        return;
    const char *name = basename(path);
    edge_event(kind, edge_key(hash_string(name), state), caller);
}

static void looked(const char *path, bool found, uintptr_t caller) {
    if (found || errno == ENOENT)
        log_state(TRACE_WAIT, path, found ? THERE : GONE, caller);
}

#define REMOVING(name, parameters, arguments)                                                      \
    EXPORT int name parameters {                                                                   \
        log_state(TRACE_SIGNAL, path, GONE, CALLER);                                               \
        int result = REAL(name)(UNWRAP arguments);                                                 \
        if (result == 0)                                                                           \
            log_state(TRACE_WAIT, path, THERE, CALLER);                                            \
        return result;                                                                             \
    }

REMOVING(unlink, (const char *path), (path))
REMOVING(unlinkat, (int folder, const char *path, int flags), (folder, path, flags))
REMOVING(remove, (const char *path), (path))
REMOVING(rmdir, (const char *path), (path))

EXPORT int mkdir(const char *path, mode_t mode) {
    log_state(TRACE_SIGNAL, path, THERE, CALLER);
    int result = REAL(mkdir)(path, mode);
    if (result == 0)
        log_state(TRACE_WAIT, path, GONE, CALLER);
    return result;
}

EXPORT int rename(const char *from, const char *to) {
    log_state(TRACE_SIGNAL, from, GONE, CALLER);
    log_state(TRACE_SIGNAL, to, THERE, CALLER);
    return REAL(rename)(from, to);
}

/* A call that may create the file learns nothing, unless it insists on creating it. */
static void opened(const char *path, int flags, bool succeeded, uintptr_t caller) {
    if ((flags & O_CREAT) == 0)
        looked(path, succeeded, caller);
    else if (succeeded && (flags & O_EXCL))
        log_state(TRACE_WAIT, path, GONE, caller);
}

/* These take the mode whether or not the flags need one. */
#define OPENING(name, parameters, arguments)                                                       \
    EXPORT int name(UNWRAP parameters, int flags, ...) {                                           \
        if (flags & O_CREAT)                                                                       \
            log_state(TRACE_SIGNAL, path, THERE, CALLER);                                          \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        int descriptor = REAL(name)(UNWRAP arguments, flags, va_arg(rest, mode_t));                \
        va_end(rest);                                                                              \
        opened(path, flags, descriptor >= 0, CALLER);                                              \
        return descriptor;                                                                         \
    }

OPENING(open, (const char *path), (path))
OPENING(open64, (const char *path), (path))
OPENING(openat, (int folder, const char *path), (folder, path))
OPENING(openat64, (int folder, const char *path), (folder, path))

#define OPENING_STREAM(name)                                                                       \
    EXPORT FILE *name(const char *restrict path, const char *restrict mode) {                      \
        int flags = mode[0] != 'r' ? O_CREAT : 0;                                                  \
        if (flags & O_CREAT)                                                                       \
            log_state(TRACE_SIGNAL, path, THERE, CALLER);                                          \
        FILE *stream = REAL(name)(path, mode);                                                     \
        opened(path, flags, stream != NULL, CALLER);                                               \
        return stream;                                                                             \
    }

OPENING_STREAM(fopen)
OPENING_STREAM(fopen64)

#define LOOKING(name, parameters, arguments)                                                       \
    EXPORT int name parameters {                                                                   \
        int result = REAL(name)(UNWRAP arguments);                                                 \
        looked(path, result == 0, CALLER);                                                         \
        return result;                                                                             \
    }

LOOKING(access, (const char *path, int how), (path, how))
LOOKING(stat, (const char *restrict path, struct stat *restrict status), (path, status))
LOOKING(stat64, (const char *restrict path, struct stat64 *restrict status), (path, status))
