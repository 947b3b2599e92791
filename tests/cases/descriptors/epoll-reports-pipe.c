/* expect: none */
/* twin: data-race */
/* epoll orders after what was sent to the descriptors that it reports, even if nobody reads. In the
 * twin it has room only for an earlier one. */
#include "../pair.h"

#include <sys/epoll.h>

static volatile int data;
static int early[2], late[2], epoll;

static void watch(int ends[2]) {
    check(pipe(ends) == 0);
    check(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &(struct epoll_event){EPOLLIN, {ends}}) == 0);
}

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(write(late[1], "x", 1) == 1);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    struct epoll_event events[2];
    await_step(1);
    check(epoll_wait(epoll, events, twin() ? 1 : 2, -1) > 0 && events[0].data.ptr == early);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    epoll = epoll_create1(0);
    watch(early);
    watch(late);
    check(write(early[1], "x", 1) == 1);
    side_by_side(sender, receiver);
    return 0;
}
