/* Calls that make, connect, copy and close descriptors, and that wait for them. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"

#include <dirent.h>
#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/select.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* A thread that learns that there is input comes after its sender, even if it never reads. */
static void polled(const struct pollfd *watched, nfds_t count, int ready, uintptr_t caller) {
    for (nfds_t i = 0; ready > 0 && i < count; i++)
        if (watched[i].revents & (POLLIN | POLLHUP | POLLRDHUP))
            channel_receive(watched[i].fd, caller);
}

static void selected(int count, const fd_set *readable, int ready, uintptr_t caller) {
    for (int descriptor = 0, left = readable != NULL ? ready : 0;
         left > 0 && descriptor < count && descriptor < FD_SETSIZE; descriptor++)
        if (FD_ISSET(descriptor, readable)) {
            channel_receive(descriptor, caller);
            left--;
        }
}

EXPORT int socketpair(int family, int type, int protocol, int ends[2]) {
    int result = REAL(socketpair)(family, type, protocol, ends);
    if (result == 0)
        channel_create(ends[0], ends[1]);
    return result;
}

/* Like glibc, this takes one word whether or not the command has an argument. */
#define CONTROLLING(name)                                                                          \
    EXPORT int name(int descriptor, int command, ...) {                                            \
        va_list arguments;                                                                         \
        va_start(arguments, command);                                                              \
        int result = REAL(name)(descriptor, command, va_arg(arguments, void *));                   \
        va_end(arguments);                                                                         \
        if (command == F_DUPFD || command == F_DUPFD_CLOEXEC)                                      \
            channel_duplicate(descriptor, result);                                                 \
        return result;                                                                             \
    }

CONTROLLING(fcntl)
CONTROLLING(fcntl64)

#include "recorder/shim/posix/descriptors.def"
