/* Finding that a file is there, or is gone, comes after its creation or removal, as with markers
 * and lock files. A path counts by its last component, since threads may spell the rest
 * differently. */
#include "recorder/shim/core/interpose.h"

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

/* A call that may create the file learns nothing, unless it insists on creating it. */
static void opened(const char *path, int flags, bool succeeded, uintptr_t caller) {
    if ((flags & O_CREAT) == 0)
        looked(path, succeeded, caller);
    else if (succeeded && (flags & O_EXCL))
        log_state(TRACE_WAIT, path, GONE, caller);
}

#include "recorder/shim/posix/files.def"
