/* Calls that move data through descriptors: they order threads, and touch their buffers. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/socket_names.h"
#include "recorder/shim/posix/strings.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <mqueue.h>
#include <sys/eventfd.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <unistd.h>

/* The reads must come before the signal, when it is not yet known how much will be taken. */
static void sending_message(int descriptor, const struct msghdr *message, uintptr_t caller) {
    if (shim_instrumented(caller)) {
        const struct iovec *parts = message->msg_iovlen <= IOV_MAX ? message->msg_iov : NULL;
        for (size_t i = 0; parts != NULL && i < message->msg_iovlen; i++)
            log_object_read(parts[i].iov_base, parts[i].iov_len <= INT_MAX ? parts[i].iov_len : 0,
                            caller);
        log_address_read(message->msg_name, message->msg_namelen, caller);
        log_object_read(message->msg_control, smaller(message->msg_controllen, INT_MAX), caller);
        descriptor_use(descriptor, caller);
    }
    channel_send_to(descriptor, message->msg_name, message->msg_namelen, caller);
}

static void sending_to(int descriptor, const void *bytes, size_t size, const struct sockaddr *to,
                       socklen_t to_size, uintptr_t caller) {
    struct iovec part = {(void *)bytes, size};
    struct msghdr message = {
        .msg_name = (void *)to, .msg_namelen = to_size, .msg_iov = &part, .msg_iovlen = 1};
    sending_message(descriptor, &message, caller);
}

static void sending(int descriptor, const void *bytes, size_t size, uintptr_t caller) {
    sending_to(descriptor, bytes, size, NULL, 0, caller);
}

static void log_parts_read(const struct iovec *parts, size_t count, uintptr_t caller) {
    if (count <= IOV_MAX && shim_instrumented(caller))
        log_object_read(parts, count * sizeof *parts, caller);
}

static void sending_parts(int descriptor, const struct iovec *parts, size_t count,
                          uintptr_t caller) {
    struct msghdr message = {.msg_iov = (struct iovec *)parts, .msg_iovlen = count};
    log_parts_read(parts, count, caller);
    sending_message(descriptor, &message, caller);
}

/* These errors tell that the other end is gone. */
static void received_parts(int descriptor, const struct iovec *parts, size_t count, ssize_t result,
                           uintptr_t caller) {
    if (result >= 0 || errno == ECONNRESET || errno == EIO)
        channel_receive(descriptor, caller);
    size_t left = result > 0 && shim_instrumented(caller) ? (size_t)result : 0;
    for (size_t i = 0; i < count && left > 0; i++) {
        size_t size = smaller(parts[i].iov_len, left);
        shim_write(parts[i].iov_base, size, caller);
        left -= size;
    }
}

static void received(int descriptor, void *bytes, size_t size, ssize_t result, uintptr_t caller) {
    received_parts(descriptor, &(struct iovec){bytes, size}, 1, result, caller);
}

/* The room for the sender's address is no longer known, but it held the family. */
static void received_message(int descriptor, const struct msghdr *message, ssize_t result,
                             uintptr_t caller) {
    received_parts(descriptor, message->msg_iov, message->msg_iovlen, result, caller);
    if (!shim_instrumented(caller))
        return;
    WRITES_OBJECT(&message->msg_flags);
    log_object_written(message->msg_name, smaller(message->msg_namelen, 1), caller);
    log_object_written(message->msg_control, message->msg_controllen, caller);
}

#include "recorder/shim/posix/transfers.def"
