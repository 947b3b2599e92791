/* expect: none */
/* twin: data-race */
/* A socket that merely gets the number of a closed one comes after nothing. Only without the twin
 * does the close end an input. */
#include "../pair.h"

#include <sys/socket.h>

static volatile int data;
static int ends[2];

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(close(ends[0]) == 0);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    await_step(1);
    check(twin() ? socket(AF_UNIX, SOCK_STREAM, 0) == ends[0] : read(ends[1], &byte, 1) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    side_by_side(sender, receiver);
    return 0;
}
