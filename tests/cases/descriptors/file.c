/* expect: none */
/* twin: data-race */
/* Reading a file comes after writing it. The twin writes too late. */
#include "../pair.h"

#include <stdio.h>

static volatile int data;
static int file;

static void *sender(void *unused) {
    data = 1;
    check(pwrite(file, "x", 1, 0) == 1);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    while (pread(file, &byte, 1, 0) != 1)
        nap();
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    file = fileno(tmpfile());
    side_by_side(sender, receiver);
    return 0;
}
