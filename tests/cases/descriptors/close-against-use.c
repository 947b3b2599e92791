/* expect: none */
/* twin: data-race */
/* Threads may reuse each other's descriptor numbers. The twin closes one that is in use. */
#include "../pair.h"

#include <fcntl.h>

static int shared;

static void *writer(void *unused) {
    for (int i = 0; i < 20; i++) {
        int own = open("/dev/null", O_WRONLY);
        check(write(own, "x", 1) == 1);
        close(own);
    }
    check(write(shared, "x", 1) == 1 || twin()); /* data-race */
    return unused;
}

int main(void) {
    shared = open("/dev/null", O_WRONLY);
    pthread_t other = spawn(writer);
    writer(NULL);
    await_threads_left(1);
    if (twin())
        close(shared); /* data-race */
    join(other);
    close(shared);
    return 0;
}
