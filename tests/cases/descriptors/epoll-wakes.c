/* expect: none */
/* twin: data-race */
/* An eventfd that is never read wakes epoll. The twin writes too late. */
#include "../pair.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

static volatile int data;
static int bell, epoll;

static void *sender(void *unused) {
    data = 1;
    check(eventfd_write(bell, 1) == 0);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    struct epoll_event event;
    check(epoll_wait(epoll, &event, 1, -1) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    bell = eventfd(0, 0);
    epoll = epoll_create1(0);
    check(epoll_ctl(epoll, EPOLL_CTL_ADD, bell, &(struct epoll_event){.events = EPOLLIN}) == 0);
    side_by_side(sender, receiver);
    return 0;
}
