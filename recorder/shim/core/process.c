#include "recorder/shim/core/process.h"

#include "support/hash.h"

#include <fcntl.h>

/* Unlike process.id, this outlives a fork. */
static shim_thread_id inherited_id;

static void log_command_line(struct log *log) {
    static char line[TEXT_LIMIT];
    long file = KERNEL(openat, AT_FDCWD, "/proc/self/cmdline", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    long length = KERNEL(read, file, line, sizeof line);
    KERNEL(close, file);
    for (long i = 0; i < length; i++)
        if (line[i] == '\0')
            line[i] = ' ';
    log_text(log, line, length > 0 ? (size_t)length - 1 : 0);
}

void process_announce(struct log *log, shim_thread_id forking_thread) {
    process.id = log->ring->last_process = *log->thread_id;
    process.pid = (uint32_t)KERNEL(getpid, 0);
    uint64_t identity = pair_key(process.pid, process.id);
    if (inherited_id != 0) {
        log_event(log, TRACE_PROCESS, TRACE_FORKED, identity,
                  forking_thread != 0 ? forking_thread : inherited_id, 0);
    } else {
        log_command_line(log);
        log_event(log, TRACE_PROCESS, TRACE_EXECUTED, identity, (uint32_t)KERNEL(getppid, 0), 0);
    }
    inherited_id = process.id;
}

bool shim_in_child_of_vfork(void) {
    return process.pid != 0 && process.pid != KERNEL(getpid, 0);
}
