/* expect: none */
/* twin: data-race */
/* What is written to a terminal orders its master. The twin writes to another. */
#include "../pair.h"

#include <pty.h>

static volatile int data;
static int masters[2], slaves[2];

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(write(slaves[twin()], "x", 1) == 1);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    await_step(1);
    check(read(masters[0], &byte, 1) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    for (int i = 0; i < 2; i++)
        check(openpty(&masters[i], &slaves[i], NULL, NULL, NULL) == 0);
    check(write(slaves[0], "x", 1) == 1);
    side_by_side(sender, receiver);
    return 0;
}
