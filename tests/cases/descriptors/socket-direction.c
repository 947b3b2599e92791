/* expect: none */
/* twin: data-race */
/* Data orders the thread at the other end. The twin reads at the sender's own. */
#include "../pair.h"

#include <sys/socket.h>

static volatile int data;
static int ends[2];

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(write(ends[0], "x", 1) == 1);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    await_step(1);
    check(read(ends[!twin()], &byte, 1) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0 && write(ends[1], "x", 1) == 1);
    side_by_side(sender, receiver);
    return 0;
}
