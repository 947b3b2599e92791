/* expect: lost-wakeup */
/* twin: none */
/* A flag is set outside the mutex, and the signaller polls for the answer. The twin signals anew
 * each time. */
#include "../case.h"

#include <stdatomic.h>

MUTEX(mutex);
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_bool is_stopping, has_stopped;

static void *work(void *arg) {
    lock(mutex);
    reach_step(1);
    while (!is_stopping)
        pthread_cond_wait(&changed, &mutex); /* lost-wakeup */
    unlock(mutex);
    has_stopped = true;
    return arg;
}

/* Long enough that one signal is usually all. */
enum { RETRY_MICROSECONDS = 50000 };

static __attribute__((noinline)) void signal_once(void) {
    pthread_cond_signal(&changed);
    while (!has_stopped)
        usleep(RETRY_MICROSECONDS);
}

static __attribute__((noinline)) void signal_until_answered(void) {
    while (!has_stopped) {
        pthread_cond_signal(&changed);
        usleep(RETRY_MICROSECONDS);
    }
}

int main(void) {
    pthread_t worker = spawn(work);
    await_blocked(1);
    is_stopping = true;
    if (getenv("TWIN") != NULL)
        signal_until_answered();
    else
        signal_once();
    join(worker);
    return 0;
}
