/* expect: none */
/* twin: data-race */
/* A System V message orders. The twin writes too late. */
#include "../pair.h"

#include <sys/msg.h>

static volatile int data;
static int queue;

static void *sender(void *unused) {
    data = 1;
    check(msgsnd(queue, &(long){1}, 0, 0) == 0);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    long type;
    check(msgrcv(queue, &type, 0, 0, 0) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    queue = msgget(IPC_PRIVATE, 0600);
    side_by_side(sender, receiver);
    msgctl(queue, IPC_RMID, NULL);
    return 0;
}
