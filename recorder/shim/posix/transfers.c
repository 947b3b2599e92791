/* Calls that move data through descriptors: they order threads, and touch their buffers. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"

#include <fcntl.h>
#include <limits.h>
#include <mqueue.h>
#include <sys/eventfd.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <unistd.h>

static void sending(int descriptor, const void *bytes, size_t size, uintptr_t caller) {
    /* The read must come before the signal, when it is not yet known how much will be taken. */
    if (shim_instrumented(caller) && bytes != NULL && size <= INT_MAX)
        shim_read(bytes, size, caller);
    descriptor_use(descriptor, caller);
    channel_send(descriptor, caller);
}

static void sending_parts(int descriptor, const struct iovec *parts, size_t count,
                          uintptr_t caller) {
    if (shim_instrumented(caller) && parts != NULL && count <= IOV_MAX)
        for (size_t i = 0; i < count; i++)
            shim_read(parts[i].iov_base, parts[i].iov_len <= INT_MAX ? parts[i].iov_len : 0,
                      caller);
    descriptor_use(descriptor, caller);
    channel_send(descriptor, caller);
}

static void received_parts(int descriptor, const struct iovec *parts, size_t count, ssize_t result,
                           uintptr_t caller) {
    if (result < 0)
        return;
    channel_receive(descriptor, caller);
    size_t left = shim_instrumented(caller) ? (size_t)result : 0;
    for (size_t i = 0; i < count && left > 0; i++) {
        size_t size = parts[i].iov_len < left ? parts[i].iov_len : left;
        shim_write(parts[i].iov_base, size, caller);
        left -= size;
    }
}

static void received(int descriptor, void *bytes, size_t size, ssize_t result, uintptr_t caller) {
    received_parts(descriptor, &(struct iovec){bytes, size}, 1, result, caller);
}

#include "recorder/shim/posix/transfers.def"
