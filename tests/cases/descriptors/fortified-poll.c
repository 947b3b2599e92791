/* expect: none */
/* twin: data-race */
/* ppoll orders in its fortified form too. The twin finds only an earlier byte in another pipe. */
#include "../pair.h"

#include <poll.h>

static volatile int data;
static int ends[2][2];

int __ppoll_chk(struct pollfd *, nfds_t, const void *patience, const void *mask, size_t room);

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(write(ends[twin()][1], "x", 1) == 1);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    struct pollfd watch = {ends[0][0], POLLIN, 0};
    await_step(1);
    check(__ppoll_chk(&watch, 1, NULL, NULL, sizeof watch) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(pipe(ends[0]) == 0 && pipe(ends[1]) == 0 && write(ends[0][1], "x", 1) == 1);
    side_by_side(sender, receiver);
    return 0;
}
