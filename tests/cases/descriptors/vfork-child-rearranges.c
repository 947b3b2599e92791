/* expect: none */
/* twin: data-race */
/* The child of a vfork replaces and closes only its own copy of a socket. The twin writes too late.
 */
#include "../pair.h"

#include <sys/socket.h>
#include <sys/wait.h>

static volatile int data;
static int ends[2], to_child[2];

static void *receiver(void *unused) {
    char byte;
    reach_step(1);
    check(read(ends[0], &byte, 1) == 1);
    check(data == 1); /* data-race */
    return unused;
}

static void *sender(void *unused) {
    await_blocked(1);
    if (vfork() == 0) {             // NOLINT: this is what the case is about
        dup2(to_child[1], ends[1]); // NOLINT
        close(ends[0]);
        _exit(0);
    }
    wait(NULL);
    data = 1;
    check(write(ends[1], "x", 1) == 1);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

int main(void) {
    check(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    check(socketpair(AF_UNIX, SOCK_STREAM, 0, to_child) == 0);
    side_by_side(receiver, sender);
    return 0;
}
