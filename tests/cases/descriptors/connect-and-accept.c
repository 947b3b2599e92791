/* expect: none */
/* twin: data-race */
/* Connecting comes before accepting. The twin writes too late. */
#include "../pair.h"

#include <netinet/in.h>
#include <sys/socket.h>

static volatile int data;
static struct sockaddr_in address = {.sin_family = AF_INET};
static int listener;

static void *sender(void *unused) {
    data = 1;
    check(connect(socket(AF_INET, SOCK_STREAM, 0), (struct sockaddr *)&address, sizeof address) ==
          0);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    check(accept(listener, NULL, NULL) >= 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    listener = socket(AF_INET, SOCK_STREAM, 0);
    check(bind(listener, (struct sockaddr *)&address, sizeof address) == 0);
    check(getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) == 0);
    check(listen(listener, 1) == 0);
    side_by_side(sender, receiver);
    return 0;
}
