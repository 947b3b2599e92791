/* expect: none */
/* twin: data-race */
/* A table by descriptor needs no lock: the kernel gives a number out again only after its close.
 * The twin still uses its entry after that. */
#include "../pair.h"

#include <sys/socket.h>
#include <unistd.h>

static volatile int entry;
static int number;

static void *old_owner(void *unused) {
    entry = 1;
    check(close(number) == 0);
    if (twin())
        entry = 1; /* data-race */
    return unused;
}

static void *new_owner(void *unused) {
    for (int other; (other = socket(AF_UNIX, SOCK_STREAM, 0)) != number; nap())
        check(close(other) == 0);
    check(entry == 1); /* data-race */
    return unused;
}

int main(void) {
    number = socket(AF_UNIX, SOCK_STREAM, 0);
    side_by_side(old_owner, new_owner);
    return 0;
}
