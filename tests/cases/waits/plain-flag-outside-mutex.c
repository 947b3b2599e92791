/* expect: lost-wakeup */
/* twin: none */
/* may: data-race */
/* A plain flag is set without the mutex. The twin takes the mutex before it signals, which leaves
 * only the race. */
#include "../case.h"

MUTEX(mutex);
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int closing;

static void *idle(void *arg) {
    lock(mutex);
    reach_step(1);
    while (!closing)
        pthread_cond_wait(&changed, &mutex); /* lost-wakeup */
    unlock(mutex);
    return arg;
}

int main(void) {
    bool is_twin = getenv("TWIN") != NULL;
    pthread_t thread = spawn(idle);
    await_blocked(1);
    closing = 1;
    if (is_twin) {
        lock(mutex);
        unlock(mutex);
    }
    pthread_cond_signal(&changed);
    join(thread);
    return 0;
}
