#include "recorder/shim/posix/descriptor_ends.h"

#include "recorder/shim/core/sharing.h"
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/epoll.h"
#include "recorder/shim/posix/file_locks.h"
#include "recorder/shim/posix/strings.h"

#include <dirent.h>
#include <fcntl.h>

static void give_up(int descriptor, uintptr_t caller) {
    file_locks_close(descriptor, caller);
    epoll_forget(descriptor);
    channel_close(descriptor, caller);
}

void descriptor_close(int descriptor, uintptr_t caller) {
    descriptor_end_life(descriptor, caller);
    give_up(descriptor, caller);
}

/* This costs system calls, so it is left out where no memory is recorded. */
static void visit_open(unsigned first, unsigned last, void (*visit)(int, uintptr_t),
                       uintptr_t caller) {
    if (instrumented_module_count == 0 || !shim_recording())
        return;
    long folder =
        KERNEL(openat, AT_FDCWD, "/proc/thread-self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return;
    _Alignas(struct dirent64) char entries[sizeof(struct dirent64)] = {0};
    for (long size; (size = KERNEL(getdents64, folder, entries, sizeof entries)) > 0;) {
        for (const char *next = entries; next < entries + size;) {
            const struct dirent64 *entry = (const void *)next;
            long number = (long)parse_number(&(const char *){entry->d_name});
            if (entry->d_name[0] != '.' && number != folder && number >= first && number <= last)
                visit((int)number, caller);
            next += entry->d_reclen;
        }
    }
    KERNEL(close, folder);
}

void descriptors_close(unsigned first, unsigned last, int flags, uintptr_t caller) {
    if (flags == 0) /* with one, the other threads keep them open */
        visit_open(first, last, descriptor_close, caller);
}

void descriptors_give_up(void) {
    if (__atomic_load_n(&shared_range_count, __ATOMIC_RELAXED) > 0)
        visit_open(0, UINT_MAX, give_up, 0);
}

void descriptor_replace(int descriptor, uintptr_t caller) {
    if (!shim_in_child_of_vfork())
        descriptor_use(descriptor, caller);
    give_up(descriptor, caller);
}

void descriptor_duplicate(int descriptor, int copy) {
    channel_duplicate(descriptor, copy);
    file_locks_duplicate(descriptor, copy);
}
