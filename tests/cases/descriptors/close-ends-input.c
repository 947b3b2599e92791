/* expect: none */
/* twin: data-race */
/* Closing a pipe comes before the poll that notices. The twin writes too late. */
#include "../pair.h"

#include <poll.h>

static volatile int data;
static int ends[2];

static void *sender(void *unused) {
    data = 1;
    close(ends[1]);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    check(poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, -1) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(pipe(ends) == 0);
    side_by_side(sender, receiver);
    return 0;
}
