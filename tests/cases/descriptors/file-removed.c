/* expect: none */
/* twin: data-race */
/* Failing to open a file comes after its removal. The twin writes too late. */
#include "../pair.h"

#include <fcntl.h>

static volatile int data;
static char path[] = "/tmp/snarl-case-XXXXXX";

static void *sender(void *unused) {
    data = 1;
    check(unlink(path) == 0);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    for (int file; (file = open(path, O_RDONLY)) >= 0; close(file))
        nap();
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(close(mkstemp(path)) == 0);
    side_by_side(sender, receiver);
    return 0;
}
