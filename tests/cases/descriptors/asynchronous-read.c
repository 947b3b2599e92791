/* expect: none */
/* twin: data-race */
/* A request that is done comes after the write that it read, and its function after the call that
 * queued it. The twin reads what was there before. */
#include "../pair.h"

#include <aio.h>

static volatile int data;
static int ends[2][2], rounds;
static sem_t done;

static void finished(union sigval request) {
    rounds++;
    check(aio_return(request.sival_ptr) == 1);
    sem_post(&done);
}

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(write(ends[twin()][1], "x", 1) == 1);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    static char byte;
    static struct aiocb request = {.aio_buf = &byte, .aio_nbytes = 1};
    request.aio_fildes = ends[0][0];
    request.aio_sigevent = (struct sigevent){.sigev_notify = SIGEV_THREAD,
                                             .sigev_notify_function = finished,
                                             .sigev_value.sival_ptr = &request};
    await_step(1);
    for (int round = 0; round < 2; round++) {
        rounds = round;
        check(aio_read(&request) == 0 && sem_wait(&done) == 0);
    }
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    sem_init(&done, 0, 0);
    check(pipe(ends[0]) == 0 && pipe(ends[1]) == 0 && write(ends[0][1], "xx", 1 + twin()) > 0);
    side_by_side(sender, receiver);
    return 0;
}
