/* Calls that make, connect, copy and close descriptors, and that wait for them. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_ends.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/file_locks.h"
#include "recorder/shim/posix/socket_names.h"
#include "recorder/shim/posix/strings.h"

#include <dirent.h>
#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* A thread that learns that there is input comes after its sender, even if it never reads. */
static void polled(const struct pollfd *watched, nfds_t count, int ready, uintptr_t caller) {
    for (nfds_t i = 0; ready > 0 && i < count; i++)
        if (watched[i].revents & (POLLIN | POLLRDNORM | POLLPRI | POLLHUP | POLLRDHUP | POLLERR))
            channel_receive(watched[i].fd, caller);
    if (ready < 0 || !shim_instrumented(caller))
        return;
    READS(watched, count * sizeof *watched);
    for (nfds_t i = 0; i < count; i++)
        WRITES(&watched[i].revents, sizeof watched[i].revents);
}

static void selected(int count, fd_set *const sets[3], int ready, uintptr_t caller) {
    for (int descriptor = 0, left = sets[0] != NULL ? ready : 0;
         left > 0 && descriptor < count && descriptor < FD_SETSIZE; descriptor++)
        if (FD_ISSET(descriptor, sets[0])) {
            channel_receive(descriptor, caller);
            left--;
        }
    for (int i = 0; i < 3 && ready >= 0 && shim_instrumented(caller); i++)
        if (sets[i] != NULL)
            WRITES(sets[i], ((size_t)count + CHAR_BIT - 1) / CHAR_BIT);
}

static void controlled(int descriptor, int command, const void *argument, int result,
                       uintptr_t caller) {
    if (command == F_DUPFD || command == F_DUPFD_CLOEXEC)
        descriptor_duplicate(descriptor, result);
    file_locks_after_control(descriptor, command, argument, caller);
}

/* Newer requests say in their number how large their argument is, and that they fill it. */
static void requested(int descriptor, unsigned long request, const void *argument,
                      uintptr_t caller) {
    if (request == FIONREAD && *(const int *)argument > 0)
        channel_receive(descriptor, caller);
    if (shim_instrumented(caller) && argument != NULL)
        WRITES(argument, request == FIONREAD              ? sizeof(int)
                         : request == TIOCGWINSZ          ? sizeof(struct winsize)
                         : _IOC_DIR(request) == _IOC_READ ? _IOC_SIZE(request)
                                                          : 0);
}

#include "recorder/shim/posix/descriptors.def"
