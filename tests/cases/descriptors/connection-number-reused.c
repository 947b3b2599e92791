/* expect: none */
/* twin: data-race */
/* A server's table by descriptor needs no lock: accept gives a number out again only after its
 * close. The twin closes first. */
#include "../pair.h"

#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

static volatile int data;
static int listener, number;
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static socklen_t size = sizeof address;

static void dial(void) {
    check(connect(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&address, size) == 0);
}

static void *sender(void *unused) {
    FILE *stream = fdopen(number, "w");
    fputs("bye", stream);
    check(!twin() || fclose(stream) == 0);
    data = 1; /* data-race */
    check(twin() || fclose(stream) == 0);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    check(accept(listener, NULL, NULL) == number);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    listener = socket(AF_UNIX, SOCK_STREAM, 0);
    check(bind(listener, (void *)&address, sizeof address.sun_family) == 0);
    check(listen(listener, 2) == 0 && getsockname(listener, (void *)&address, &size) == 0);
    dial();
    dial();
    number = accept(listener, NULL, NULL);
    side_by_side(sender, receiver);
    return 0;
}
