/* expect: none */
/* twin: data-race */
/* Finding a file comes after its creation. The twin writes too late. */
#include "../pair.h"

#include <stdio.h>

static volatile int data;
static char path[] = "/tmp/snarl-case-XXXXXX";

static void *sender(void *unused) {
    data = 1;
    check(fclose(fopen(path, "w")) == 0);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    while (access(path, F_OK) != 0)
        nap();
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(close(mkstemp(path)) == 0 && unlink(path) == 0);
    side_by_side(sender, receiver);
    return unlink(path);
}
