/* Calls that make, connect, copy and close descriptors, and that wait for them. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/select.h>
#include <unistd.h>

static int created(int descriptor) {
    channel_create(descriptor, descriptor);
    return descriptor;
}

EXPORT int eventfd(unsigned count, int flags) {
    return created(REAL(eventfd)(count, flags));
}

EXPORT int epoll_create(int size) {
    return created(REAL(epoll_create)(size));
}

EXPORT int epoll_create1(int flags) {
    return created(REAL(epoll_create1)(flags));
}

EXPORT int socket(int family, int type, int protocol) {
    int descriptor = REAL(socket)(family, type, protocol);
    channel_new_socket(descriptor, CALLER);
    return descriptor;
}

EXPORT int socketpair(int family, int type, int protocol, int ends[2]) {
    int result = REAL(socketpair)(family, type, protocol, ends);
    if (result == 0)
        channel_create(ends[0], ends[1]);
    return result;
}

static int duplicated(int descriptor, int copy) {
    channel_duplicate(descriptor, copy);
    return copy;
}

EXPORT int dup(int descriptor) {
    return duplicated(descriptor, REAL(dup)(descriptor));
}

EXPORT int dup2(int descriptor, int copy) {
    return duplicated(descriptor, REAL(dup2)(descriptor, copy));
}

EXPORT int dup3(int descriptor, int copy, int flags) {
    return duplicated(descriptor, REAL(dup3)(descriptor, copy, flags));
}

/* Like glibc, this takes one word whether or not the command has an argument. */
#define CONTROLLING(name)                                                                          \
    EXPORT int name(int descriptor, int command, ...) {                                            \
        va_list arguments;                                                                         \
        va_start(arguments, command);                                                              \
        int result = REAL(name)(descriptor, command, va_arg(arguments, void *));                   \
        va_end(arguments);                                                                         \
        bool copies = command == F_DUPFD || command == F_DUPFD_CLOEXEC;                            \
        return copies ? duplicated(descriptor, result) : result;                                   \
    }

CONTROLLING(fcntl)
CONTROLLING(fcntl64)

EXPORT int close(int descriptor) {
    descriptor_close(descriptor, CALLER);
    channel_close(descriptor, CALLER);
    return REAL(close)(descriptor);
}

EXPORT int closedir(DIR *folder) {
    DIR *volatile given = folder; /* glibc takes NULL, though it declares otherwise */
    descriptor_close(given != NULL ? dirfd(folder) : -1, CALLER);
    return REAL(closedir)(folder);
}

EXPORT int flock(int descriptor, int operation) {
    if (operation & LOCK_UN)
        channel_send(descriptor, CALLER);
    int result = REAL(flock)(descriptor, operation);
    if (result == 0 && !(operation & LOCK_UN))
        channel_receive(descriptor, CALLER);
    return result;
}

EXPORT int shutdown(int descriptor, int how) {
    channel_shut_down(descriptor, CALLER);
    return REAL(shutdown)(descriptor, how);
}

EXPORT int connect(int descriptor, __CONST_SOCKADDR_ARG address, socklen_t size) {
    channel_connect(address.__sockaddr__, size, CALLER);
    return REAL(connect)(descriptor, address, size);
}

static int accepted(int connection, uintptr_t caller) {
    channel_new_socket(connection, caller);
    if (connection >= 0)
        channel_accept(connection, caller);
    return connection;
}

EXPORT int accept(int listener, __SOCKADDR_ARG address, socklen_t *restrict size) {
    return accepted(REAL(accept)(listener, address, size), CALLER);
}

EXPORT int accept4(int listener, __SOCKADDR_ARG address, socklen_t *restrict size, int flags) {
    return accepted(REAL(accept4)(listener, address, size, flags), CALLER);
}

EXPORT int epoll_ctl(int epoll, int operation, int descriptor, struct epoll_event *event) {
    if (operation != EPOLL_CTL_DEL) {
        channel_watch(descriptor, epoll);
        channel_send(epoll, CALLER);
    }
    return REAL(epoll_ctl)(epoll, operation, descriptor, event);
}

static int woken(int epoll, int ready, uintptr_t caller) {
    if (ready > 0)
        channel_receive(epoll, caller);
    return ready;
}

EXPORT int epoll_wait(int epoll, struct epoll_event *events, int count, int patience) {
    return woken(epoll, REAL(epoll_wait)(epoll, events, count, patience), CALLER);
}

EXPORT int epoll_pwait(int epoll, struct epoll_event *events, int count, int patience,
                       const sigset_t *mask) {
    return woken(epoll, REAL(epoll_pwait)(epoll, events, count, patience, mask), CALLER);
}

#if __GLIBC_PREREQ(2, 35)
EXPORT int epoll_pwait2(int epoll, struct epoll_event *events, int count,
                        const struct timespec *patience, const sigset_t *mask) {
    return woken(epoll, REAL(epoll_pwait2)(epoll, events, count, patience, mask), CALLER);
}
#endif

/* A thread that learns that there is input comes after its sender, even if it never reads. */
static int polled(const struct pollfd *watched, nfds_t count, int ready, uintptr_t caller) {
    for (nfds_t i = 0; ready > 0 && i < count; i++)
        if (watched[i].revents & (POLLIN | POLLHUP | POLLRDHUP))
            channel_receive(watched[i].fd, caller);
    return ready;
}

EXPORT int poll(struct pollfd *watched, nfds_t count, int patience) {
    int ready = REAL(poll)(watched, count, patience);
    return polled(watched, count, ready, CALLER);
}

EXPORT int __poll_chk(struct pollfd *watched, nfds_t count, int patience, size_t room) {
    return polled(watched, count, REAL(__poll_chk)(watched, count, patience, room), CALLER);
}

EXPORT int ppoll(struct pollfd *watched, nfds_t count, const struct timespec *patience,
                 const sigset_t *mask) {
    return polled(watched, count, REAL(ppoll)(watched, count, patience, mask), CALLER);
}

static int selected(int count, const fd_set *readable, int ready, uintptr_t caller) {
    for (int descriptor = 0, left = readable != NULL ? ready : 0;
         left > 0 && descriptor < count && descriptor < FD_SETSIZE; descriptor++)
        if (FD_ISSET(descriptor, readable)) {
            channel_receive(descriptor, caller);
            left--;
        }
    return ready;
}

EXPORT int select(int count, fd_set *restrict readable, fd_set *restrict writable,
                  fd_set *restrict urgent, struct timeval *restrict patience) {
    return selected(count, readable, REAL(select)(count, readable, writable, urgent, patience),
                    CALLER);
}

EXPORT int pselect(int count, fd_set *restrict readable, fd_set *restrict writable,
                   fd_set *restrict urgent, const struct timespec *restrict patience,
                   const sigset_t *restrict mask) {
    return selected(count, readable,
                    REAL(pselect)(count, readable, writable, urgent, patience, mask), CALLER);
}
