/* expect: none */
/* twin: data-race */
/* Closing a file gives up its lock. The twin's locks are shared. */
#include "../pair.h"

#include <sys/file.h>

static volatile int data;
static int take_lock(void) {
    int file = open("lock", O_RDWR | O_CREAT, 0600);
    check(flock(file, twin() ? LOCK_SH : LOCK_EX) == 0);
    return file;
}

static void *sender(void *unused) {
    int file = take_lock();
    data = 1; /* data-race */
    close(file);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    take_lock();
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {

    side_by_side(sender, receiver);
    return 0;
}
