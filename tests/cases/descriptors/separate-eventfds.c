/* expect: none */
/* twin: data-race */
/* An eventfd orders its reader. In the twin the reader is woken by another one. */
#include "../pair.h"

#include <sys/eventfd.h>

static volatile int data;
static int rung, full;

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(eventfd_write(rung, 1) == 0);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    eventfd_t count;
    await_step(1);
    check(read(twin() ? full : rung, &count, sizeof count) == sizeof count);
    data = 2; /* data-race */
    return unused;
}

int main(void) {
    rung = eventfd(0, 0);
    full = eventfd(1, 0);
    side_by_side(sender, receiver);
    return 0;
}
