/* expect: none */
/* twin: data-race */
/* fclose gives a socket's number back, also when it has output to flush first. The twin still uses
 * its entry after that. */
#include "../pair.h"

#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

static volatile int entry;
static int ends[2];
static FILE *stream;

static void *old_owner(void *unused) {
    fputs("bye", stream);
    entry = 1;
    check(fclose(stream) == 0);
    if (twin())
        entry = 1; /* data-race */
    return unused;
}

static void *new_owner(void *unused) {
    for (int other; (other = socket(AF_UNIX, SOCK_STREAM, 0)) != ends[0]; nap())
        check(close(other) == 0);
    check(entry == 1); /* data-race */
    return unused;
}

int main(void) {
    check(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    stream = fdopen(ends[0], "w");
    side_by_side(old_owner, new_owner);
    return 0;
}
