#include "traceformat/growth.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <unistd.h>

bool growth_open(int ends[2]) {
    int first[2];
    if (pipe2(first, O_CLOEXEC | O_NONBLOCK) != 0)
        return false;
    for (int i = 0; i < 2; i++) {
        ends[i] = fcntl(first[i], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        close(first[i]);
    }
    if (ends[0] >= 0 && ends[1] >= 0)
        return true;
    close(ends[ends[0] < 0]);
    return false;
}

/* A full pipe wakes its reader as it is. */
void growth_announce(int pipe) {
    (void)!write(pipe, "", 1);
}

bool growth_take(int pipe, bool waits) {
    while (waits && poll(&(struct pollfd){.fd = pipe, .events = POLLIN}, 1, -1) < 0 &&
           errno == EINTR)
        continue;
    char bytes[PIPE_BUF];
    ssize_t count = read(pipe, bytes, sizeof bytes);
    return count > 0 || (count < 0 && errno == EAGAIN);
}
