/* expect: potential-deadlock */
/* The second thread gets the buffer that the first gave back, but any would do. */
#include "orders.h"

struct buffer {
    struct buffer *next;
};

MUTEX(pool_lock);
static struct buffer *spare;

static struct buffer *get(void) {
    lock(pool_lock);
    struct buffer *buffer = spare;
    if (buffer != NULL)
        spare = buffer->next;
    unlock(pool_lock);
    return buffer != NULL ? buffer : (struct buffer *)malloc(sizeof *buffer);
}

static void put(struct buffer *buffer) {
    lock(pool_lock);
    buffer->next = spare;
    spare = buffer;
    unlock(pool_lock);
}

static void early(void) {
    struct buffer *buffer = get();
    forward();
    put(buffer);
}

static void late(void) {
    struct buffer *buffer = get();
    backward();
    put(buffer);
}

int main(void) {
    in_turn();
}
