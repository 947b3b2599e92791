/* expect: use-after-free */
/* twin: none */
/* A port is freed under the table's lock, and a caller takes the port's own lock under that too. */
#include "../case.h"

MUTEX(table);
static struct port {
    pthread_mutex_t mutex;
    long sent;
} * port;

static void *sender(void *arg) {
    struct port *mine = arg;
    lock(table);
    lock(mine->mutex); /* use-after-free */
    mine->sent++;
    unlock(mine->mutex);
    unlock(table);
    reach_step(1);
    return NULL;
}

int main(void) {
    pthread_t thread;
    port = calloc(1, sizeof *port);
    pthread_create(&thread, NULL, sender, port);
    await_step(1);
    bool joins_first = getenv("TWIN") != NULL;
    if (joins_first)
        join(thread);
    lock(table);
    free(port); /* use-after-free */
    unlock(table);
    if (!joins_first)
        join(thread);
    return 0;
}
