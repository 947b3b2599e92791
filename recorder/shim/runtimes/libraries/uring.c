/* liburing. A completion comes after its submission, which for a message was made on another ring.
 * Code finds completions inline, by an acquire load of the ring's tail, so a submission releases
 * that. Version 2 of the library fixes the layouts. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#include <linux/io_uring.h>

#define ADAPTER ADAPTER_URING

struct io_uring {
    struct {
        unsigned *head, *tail, *mask, *size, *flags, *dropped, *array;
        const struct io_uring_sqe *entries;
        unsigned first_unsent, end;
        uint64_t rest[4];
    } submissions;
    struct {
        unsigned *head, *tail;
        uint64_t rest[9];
    } completions;
    unsigned flags;
    int descriptor;
};

/* The tails of the rings, by descriptor. They only name the order, and are never read. */
enum { DESCRIPTOR_LIMIT = 1 << 16 };
static const unsigned *_Atomic tails[DESCRIPTOR_LIMIT];

static void set_tail(const struct io_uring *ring, const unsigned *tail) {
    if ((unsigned)ring->descriptor < DESCRIPTOR_LIMIT)
        tails[ring->descriptor] = tail;
}

static void send_message(const struct io_uring_sqe *message, uintptr_t caller) {
    bool is_known =
        (unsigned)message->fd < DESCRIPTOR_LIMIT && !(message->flags & IOSQE_FIXED_FILE);
    const unsigned *tail = is_known ? tails[message->fd] : NULL;
    if (tail != NULL)
        RELEASES(tail, sizeof *tail);
    else
        shim_text_event(TRACE_LIMIT, 0, 0,
                        "an io_uring message went to a ring that is not known by that descriptor; "
                        "its order is not seen, which may give false races",
                        caller);
}

static void submit(const struct io_uring *ring, uintptr_t caller) {
    unsigned width = ring->flags & IORING_SETUP_SQE128 ? 2 : 1;
    for (unsigned i = ring->submissions.first_unsent; i != ring->submissions.end; i++) {
        const struct io_uring_sqe *entry =
            &ring->submissions.entries[(size_t)(i & *ring->submissions.mask) * width];
        if (entry->opcode == IORING_OP_MSG_RING)
            send_message(entry, caller);
    }
    RELEASES(ring->completions.tail, sizeof(unsigned));
}

#include "recorder/shim/runtimes/libraries/uring.def"
