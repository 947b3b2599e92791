/* expect: none */
/* twin: data-race */
/* Opening a log for appending orders only if that creates it. The twin's was there. */
#include "../pair.h"

#include <stdio.h>

static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    fclose(fopen("log", "a"));
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    check(access("log", F_OK) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    unlink("log");
    if (twin())
        fclose(fopen("log", "a"));
    side_by_side(sender, receiver);
    return 0;
}
