/* expect: none */
/* twin: data-race */
/* flags: -D_GNU_SOURCE */
/* A lock on an open file excludes threads. The twin's belongs to the whole process. */
#include "../pair.h"

#include <fcntl.h>

static volatile int data;
static void set_lock(int file, short type) {
    check(fcntl(file, twin() ? F_SETLKW : F_OFD_SETLKW, &(struct flock){.l_type = type}) == 0);
}

static void *sender(void *unused) {
    int file = open("lock", O_RDWR | O_CREAT, 0600);
    set_lock(file, F_WRLCK);
    data = 1; /* data-race */
    set_lock(file, F_UNLCK);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    set_lock(open("lock", O_RDWR | O_CREAT, 0600), F_RDLCK);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {

    side_by_side(sender, receiver);
    return 0;
}
