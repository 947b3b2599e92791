/* expect: data-race */
/* The sender writes to the block after it has sent it.
 * The twin of posix/pipe-hands-over.c. */
#include "../case.h"

static int ends[2];

static void *sender(void *arg) {
    volatile int *message = malloc(sizeof *message);
    *message = 11;
    if (write(ends[1], &message, sizeof message) != sizeof message)
        abort();
    *message = 11; /* data-race */
    return arg;
}

static void *receiver(void *arg) {
    volatile int *message;
    if (read(ends[0], &message, sizeof message) != sizeof message || *message != 11) /* data-race */
        abort();
    return arg;
}

int main(void) {
    if (pipe(ends) != 0)
        abort();
    pthread_t t1 = spawn(receiver);
    pthread_t t2 = spawn(sender);
    join(t1);
    join(t2);
    return 0;
}
