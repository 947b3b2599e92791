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

static ssize_t received_parts(int descriptor, const struct iovec *parts, size_t count,
                              ssize_t result, uintptr_t caller) {
    if (result < 0)
        return result;
    channel_receive(descriptor, caller);
    size_t left = shim_instrumented(caller) ? (size_t)result : 0;
    for (size_t i = 0; i < count && left > 0; i++) {
        size_t size = parts[i].iov_len < left ? parts[i].iov_len : left;
        shim_write(parts[i].iov_base, size, caller);
        left -= size;
    }
    return result;
}

static ssize_t received(int descriptor, void *bytes, size_t size, ssize_t result,
                        uintptr_t caller) {
    return received_parts(descriptor, &(struct iovec){bytes, size}, 1, result, caller);
}

/* `more` and `passed` are what follows the first three parameters, each with its comma. */
#define SENDING(name, more, passed)                                                                \
    EXPORT ssize_t name(int descriptor, const void *bytes, size_t size UNWRAP more) {              \
        sending(descriptor, bytes, size, CALLER);                                                  \
        return REAL(name)(descriptor, bytes, size UNWRAP passed);                                  \
    }

#define RECEIVING(name, more, passed)                                                              \
    EXPORT ssize_t name(int descriptor, void *bytes, size_t size UNWRAP more) {                    \
        descriptor_use(descriptor, CALLER);                                                        \
        return received(descriptor, bytes, size,                                                   \
                        REAL(name)(descriptor, bytes, size UNWRAP passed), CALLER);                \
    }

#define IN_PARTS(send_name, receive_name, more, passed)                                            \
    EXPORT ssize_t send_name(int descriptor, const struct iovec *parts, int count UNWRAP more) {   \
        sending_parts(descriptor, parts, (size_t)count, CALLER);                                   \
        return REAL(send_name)(descriptor, parts, count UNWRAP passed);                            \
    }                                                                                              \
    EXPORT ssize_t receive_name(int descriptor, const struct iovec *parts,                         \
                                int count UNWRAP more) {                                           \
        descriptor_use(descriptor, CALLER);                                                        \
        return received_parts(descriptor, parts, (size_t)count,                                    \
                              REAL(receive_name)(descriptor, parts, count UNWRAP passed), CALLER); \
    }

SENDING(write, (), ())
SENDING(pwrite, (, off_t offset), (, offset))
SENDING(pwrite64, (, off64_t offset), (, offset))
SENDING(send, (, int flags), (, flags))
SENDING(sendto, (, int flags, __CONST_SOCKADDR_ARG to, socklen_t to_size), (, flags, to, to_size))

RECEIVING(read, (), ())
RECEIVING(pread, (, off_t offset), (, offset))
RECEIVING(pread64, (, off64_t offset), (, offset))
RECEIVING(recv, (, int flags), (, flags))
RECEIVING(recvfrom, (, int flags, __SOCKADDR_ARG from, socklen_t *from_size),
          (, flags, from, from_size))
RECEIVING(__read_chk, (, size_t room), (, room))
RECEIVING(__pread_chk, (, off_t offset, size_t room), (, offset, room))
RECEIVING(__pread64_chk, (, off64_t offset, size_t room), (, offset, room))
RECEIVING(__recv_chk, (, size_t room, int flags), (, room, flags))
RECEIVING(__recvfrom_chk, (, size_t room, int flags, __SOCKADDR_ARG from, socklen_t *from_size),
          (, room, flags, from, from_size))

IN_PARTS(writev, readv, (), ())
IN_PARTS(pwritev, preadv, (, off_t offset), (, offset))
IN_PARTS(pwritev64, preadv64, (, off64_t offset), (, offset))

EXPORT ssize_t sendmsg(int descriptor, const struct msghdr *message, int flags) {
    if (message != NULL)
        sending_parts(descriptor, message->msg_iov, message->msg_iovlen, CALLER);
    return REAL(sendmsg)(descriptor, message, flags);
}

EXPORT ssize_t recvmsg(int descriptor, struct msghdr *message, int flags) {
    descriptor_use(descriptor, CALLER);
    ssize_t result = REAL(recvmsg)(descriptor, message, flags);
    if (result >= 0)
        received_parts(descriptor, message->msg_iov, message->msg_iovlen, result, CALLER);
    return result;
}

EXPORT int sendmmsg(int descriptor, struct mmsghdr *messages, unsigned count, int flags) {
    channel_send(descriptor, CALLER);
    return REAL(sendmmsg)(descriptor, messages, count, flags);
}

EXPORT int recvmmsg(int descriptor, struct mmsghdr *messages, unsigned count, int flags,
                    struct timespec *patience) {
    int result = REAL(recvmmsg)(descriptor, messages, count, flags, patience);
    return (int)received(descriptor, NULL, 0, result, CALLER);
}

EXPORT int eventfd_write(int descriptor, eventfd_t value) {
    channel_send(descriptor, CALLER);
    return REAL(eventfd_write)(descriptor, value);
}

EXPORT int eventfd_read(int descriptor, eventfd_t *value) {
    return (int)received(descriptor, NULL, 0, REAL(eventfd_read)(descriptor, value), CALLER);
}

EXPORT int mq_close(mqd_t queue) {
    descriptor_close(queue, CALLER);
    return REAL(mq_close)(queue);
}

EXPORT int mq_send(mqd_t queue, const char *bytes, size_t size, unsigned priority) {
    sending(queue, bytes, size, CALLER);
    return REAL(mq_send)(queue, bytes, size, priority);
}

EXPORT int mq_timedsend(mqd_t queue, const char *bytes, size_t size, unsigned priority,
                        const struct timespec *until) {
    sending(queue, bytes, size, CALLER);
    return REAL(mq_timedsend)(queue, bytes, size, priority, until);
}

EXPORT ssize_t mq_receive(mqd_t queue, char *bytes, size_t size, unsigned *priority) {
    return received(queue, bytes, size, REAL(mq_receive)(queue, bytes, size, priority), CALLER);
}

EXPORT ssize_t mq_timedreceive(mqd_t queue, char *restrict bytes, size_t size,
                               unsigned *restrict priority, const struct timespec *restrict until) {
    return received(queue, bytes, size, REAL(mq_timedreceive)(queue, bytes, size, priority, until),
                    CALLER);
}

EXPORT ssize_t sendfile(int to, int from, off_t *offset, size_t size) {
    channel_send(to, CALLER);
    return received(from, NULL, 0, REAL(sendfile)(to, from, offset, size), CALLER);
}

EXPORT ssize_t sendfile64(int to, int from, off64_t *offset, size_t size) {
    channel_send(to, CALLER);
    return received(from, NULL, 0, REAL(sendfile64)(to, from, offset, size), CALLER);
}

EXPORT ssize_t splice(int from, off64_t *from_offset, int to, off64_t *to_offset, size_t size,
                      unsigned flags) {
    channel_send(to, CALLER);
    return received(from, NULL, 0, REAL(splice)(from, from_offset, to, to_offset, size, flags),
                    CALLER);
}
