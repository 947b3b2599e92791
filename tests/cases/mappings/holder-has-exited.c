/* expect: deadlock */
/* twin: none */
/* A child exits with a shared mutex, which its parent then wants. The twin's child lets go. */
#define _GNU_SOURCE
#include "shared.h"

static pthread_mutex_t *mutex;

static void child(void) {
    lock(*mutex);
    if (twin())
        unlock(*mutex);
}

int main(void) {
    mutex = map_shared(-1, PAGE, 0);
    init_shared_mutex(mutex);
    reap(in_child(child));
    lock(*mutex); /* deadlock */
    unlock(*mutex);
    return 0;
}
