/* expect: lost-wakeup */
/* twin: none */
/* The starter waits for a signal that a quick new thread may already have given. The twin holds the
 * mutex from before the thread exists. */
#include "../case.h"

MUTEX(mutex);
static pthread_cond_t started = PTHREAD_COND_INITIALIZER;

static void *service(void *arg) {
    await_step(1);
    lock(mutex);
    pthread_cond_signal(&started);
    unlock(mutex);
    return arg;
}

int main(void) {
    bool is_twin = getenv("TWIN") != NULL;
    if (is_twin)
        lock(mutex);
    pthread_t thread = spawn(service);
    if (!is_twin)
        lock(mutex);
    reach_step(1);
    pthread_cond_wait(&started, &mutex); /* lost-wakeup */
    unlock(mutex);
    join(thread);
    return 0;
}
