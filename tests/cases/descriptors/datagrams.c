/* expect: none */
/* twin: data-race */
/* A datagram orders the socket that it is addressed to. The twin sends to another. */
#include "../pair.h"

#include <netinet/in.h>

static volatile int data;
static int sockets[2];
static struct sockaddr_in addresses[2];

static void send_to(int which) {
    check(sendto(socket(AF_INET, SOCK_DGRAM, 0), "x", 1, 0, (void *)&addresses[which],
                 sizeof *addresses) == 1);
}

static void *sender(void *unused) {
    data = 1; /* data-race */
    send_to(twin());
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    char byte;
    await_step(1);
    check(recv(sockets[0], &byte, 1, 0) == 1);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    for (int i = 0; i < 2; i++) {
        addresses[i] =
            (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
        sockets[i] = socket(AF_INET, SOCK_DGRAM, 0);
        check(bind(sockets[i], (void *)&addresses[i], sizeof *addresses) == 0);
        check(getsockname(sockets[i], (void *)&addresses[i], &(socklen_t){sizeof *addresses}) == 0);
    }
    if (twin())
        send_to(0);
    side_by_side(sender, receiver);
    return 0;
}
