/* expect: none */
/* twin: data-race */
/* An eventfd orders its reader. In the twin the reader is woken by another one. */
#include "../pair.h"

#include <sys/eventfd.h>

static volatile int data;
static int rung, full;

static void *sender(void *unused) {
    data = 1;
    check(eventfd_write(rung, 1) == 0);
    return unused;
}

static void *receiver(void *unused) {
    eventfd_t count;
    wait_steps(2);
    check(read(twin() ? full : rung, &count, sizeof count) == sizeof count);
    data = 2;
    return unused;
}

int main(void) {
    rung = eventfd(0, 0);
    full = eventfd(1, 0);
    side_by_side(sender, receiver);
    return 0;
}
