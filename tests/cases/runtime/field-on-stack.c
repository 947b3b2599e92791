/* expect: none */
/* twin: data-race */
/* A request lives on its owner's stack, who reads its fields directly. The twin reads too soon. */
#include "../pair.h"

struct request {
    pthread_mutex_t mutex;
    bool done;
    int result;
};

static void *serve(void *argument) {
    struct request *request = argument;
    request->result = 1; /* data-race */
    lock(request->mutex);
    request->done = true;
    unlock(request->mutex);
    return NULL;
}

int main(void) {
    struct request request = {.mutex = PTHREAD_MUTEX_INITIALIZER};
    pthread_t server;
    check(pthread_create(&server, NULL, serve, &request) == 0);
    check(!twin() || request.result >= 0); /* data-race */
    for (bool done = false; !done;) {
        nap();
        lock(request.mutex);
        done = request.done;
        unlock(request.mutex);
    }
    check(request.result == 1);
    pthread_mutex_destroy(&request.mutex);
    join(server);
    return 0;
}
