/* expect: none */
/* twin: data-race */
/* needs: liburing */
/* One message is there before it is asked for, and one is waited for. */
#define _GNU_SOURCE
#include <liburing.h>

#include "../case.h"
#include "twin.h"

static struct io_uring inbox, outbox;
static volatile int early, late;

static void send_message(void) {
    io_uring_prep_msg_ring(io_uring_get_sqe(&outbox), inbox.ring_fd, 0, 0, 0);
    CHECK(io_uring_submit(&outbox) == 1);
}

static void receive_message(void) {
    struct io_uring_cqe *message;
    while (io_uring_wait_cqe(&inbox, &message) != 0)
        ;
    io_uring_cqe_seen(&inbox, message);
}

static void *sender(void *unused) {
    early = 1;
    send_message();
    reach_step(1);
    await_blocked(2);
    late = 1;
    send_message();
    if (IS_TWIN)
        late = 2; /* data-race */
    return unused;
}

int main(void) {
    if (io_uring_queue_init(4, &inbox, 0) != 0 || io_uring_queue_init(4, &outbox, 0) != 0)
        return 77;
    pthread_t thread = spawn(sender);
    await_step(1);
    receive_message();
    CHECK(early);
    reach_step(2);
    receive_message();
    CHECK(late); /* data-race */
    join(thread);
}
