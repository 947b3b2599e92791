/* expect: none */
/* twin: data-race */
/* A message through a copy of a socket orders. The twin writes too late. */
#include "../pair.h"

#include <sys/socket.h>

static volatile int data;
static int ends[2];

static void *sender(void *unused) {
    data = 1;
    check(send(ends[1], "x", 1, 0) == 1);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    struct iovec part = {&byte, 1};
    check(recvmsg(ends[0], &(struct msghdr){.msg_iov = &part, .msg_iovlen = 1}, 0) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends) == 0);
    ends[1] = dup(ends[1]);
    side_by_side(sender, receiver);
    return 0;
}
