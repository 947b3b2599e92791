/* A call on a descriptor is made once the kernel says that it will not block. */
#include "recorder/scheduler/models/model.h"

#include <aio.h>
#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <unistd.h>

ssize_t __read_chk(int descriptor, void *bytes, size_t size, size_t room);
ssize_t __recv_chk(int descriptor, void *bytes, size_t size, size_t room, int flags);
int __poll_chk(struct pollfd *watched, nfds_t count, int milliseconds, size_t room);

static bool is_ready(int descriptor, short events) {
    struct pollfd watched = {descriptor, events, 0};
    return descriptor < 0 || KERNEL(ppoll, &watched, 1, (&(struct timespec){0}), NULL, 0) != 0;
}

/* A descriptor that is not open for it is never ready, but refuses at once. */
static bool would_block(int descriptor, short events) {
    long status = KERNEL(fcntl, descriptor, F_GETFL);
    return !(status & O_NONBLOCK) &&
           (status & O_ACCMODE) != (events == POLLIN ? O_WRONLY : O_RDONLY);
}

static uint64_t socket_deadline(int descriptor, short events) {
    struct timeval limit = {0};
    KERNEL(getsockopt, descriptor, SOL_SOCKET, events == POLLIN ? SO_RCVTIMEO : SO_SNDTIMEO, &limit,
           &(socklen_t){sizeof limit});
    struct timespec length;
    TIMEVAL_TO_TIMESPEC(&limit, &length);
    return limit.tv_sec != 0 || limit.tv_usec != 0 ? deadline_in(&length) : NEVER;
}

/* Otherwise errno is set. */
static bool await_ready(int descriptor, short events, int flags) {
    if ((flags & MSG_DONTWAIT) || is_ready(descriptor, events) || !would_block(descriptor, events))
        return true;
    int error = AWAIT(is_ready(descriptor, events), AWAITS_KERNEL,
                      socket_deadline(descriptor, events), CANCELS | INTERRUPTS);
    return with_errno(error == ETIMEDOUT ? EAGAIN : error) == 0;
}

static uint64_t deadline_in_milliseconds(int count) {
    return count < 0 ? NEVER : state->clock + (uint64_t)count * MILLISECOND;
}

/* The result of a `try` that gives 0 for nothing. */
#define POLLING(deadline, try)                                                                     \
    ({                                                                                             \
        int found_ = 0;                                                                            \
        int failure_ =                                                                             \
            AWAIT((found_ = (try)) != 0, AWAITS_KERNEL, deadline, CANCELS | NEVER_RESTARTS);       \
        failure_ == EINTR ? with_errno(EINTR) : found_;                                            \
    })

/* A try that finds nothing empties the sets. */
static int await_sets(int count, fd_set *const sets[3], uint64_t deadline,
                      const sigset_t *blocked) {
    size_t size = count > 0 ? ((size_t)count + NFDBITS - 1) / NFDBITS * sizeof(fd_mask) : 0;
    char wanted[3][size + 1];
    for (size_t i = 0; i < 3; i++)
        if (sets[i] != NULL)
            memcpy(wanted[i], sets[i], size);
    return POLLING(deadline, ({
                       for (size_t i = 0; i < 3; i++)
                           if (sets[i] != NULL)
                               memcpy(sets[i], wanted[i], size);
                       REAL(pselect)(count, sets[0], sets[1], sets[2], &no_time, blocked);
                   }));
}

static int select_within(int count, fd_set *const sets[3], struct timeval *patience) {
    if (patience == NULL)
        return await_sets(count, sets, NEVER, NULL);
    struct timespec length;
    TIMEVAL_TO_TIMESPEC(patience, &length);
    uint64_t deadline = deadline_in(&length);
    int result = await_sets(count, sets, deadline, NULL);
    length = time_until(deadline);
    TIMESPEC_TO_TIMEVAL(patience, &length);
    return result;
}

/* A peer is taken to be outside unless the run has a server of its own. */
static void note_connection(void) {
    if (state != NULL && !state->has_listener)
        expect_outside();
    wake_waiters(AWAITS_KERNEL);
}

#include "recorder/scheduler/models/descriptors.def"
