/* expect: none */
/* twin: data-race */
/* Order carries through another process. The twin writes too late. */
#include "../pair.h"

#include <stdio.h>
#include <sys/wait.h>

static volatile int data;
static int there[2], back[2];

static void *sender(void *unused) {
    data = 1;
    check(write(there[1], "x", 1) == 1);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    check(read(back[0], &byte, 1) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(pipe(there) == 0 && pipe(back) == 0);
    if (fork() == 0) {
        dup2(there[0], 0);
        dup2(back[1], 1);
        close(there[1]);
        execlp("dd", "dd", "status=none", "bs=1", "count=1", NULL);
        _exit(1);
    }
    side_by_side(sender, receiver);
    wait(NULL);
    return 0;
}
