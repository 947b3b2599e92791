/* expect: none */
/* twin: data-race */
/* The end of a pipe is closed as one of a range. The twin's range only gets a flag. */
#define _GNU_SOURCE
#include "../pair.h"

#include <poll.h>

static int ends[2];
static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(close_range((unsigned)ends[1], (unsigned)ends[1], twin() ? CLOSE_RANGE_CLOEXEC : 0) == 0);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    check(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 0) == !twin());
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(pipe(ends) == 0);
    side_by_side(sender, receiver);
    return 0;
}
