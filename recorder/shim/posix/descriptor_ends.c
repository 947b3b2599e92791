#include "recorder/shim/posix/descriptor_ends.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/epoll.h"
#include "recorder/shim/posix/file_locks.h"

static void give_up(int descriptor, uintptr_t caller) {
    file_locks_close(descriptor, caller);
    epoll_forget(descriptor);
    channel_close(descriptor, caller);
}

void descriptor_close(int descriptor, uintptr_t caller) {
    descriptor_end_life(descriptor, caller);
    give_up(descriptor, caller);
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
