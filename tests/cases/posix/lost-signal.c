/* expect: none */
/* twin: data-race */
/* may: lost-wakeup */
/* A lock hides a race. A signal that wakes the second thread rules it out, but in the twin that
 * signal is lost. */
#include "../pair.h"

MUTEX(log_lock);
MUTEX(guard);
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static volatile int data;

static void *write_first(void *unused) {
    if (!twin())
        await_blocked(2);
    data = 1; /* data-race */
    lock(log_lock);
    unlock(log_lock);
    pthread_cond_signal(&condition);
    reach_step(1);
    return unused;
}

static void *write_second(void *unused) {
    if (twin())
        await_step(1);
    lock(guard);
    reach_step(2);
    pthread_cond_wait(&condition, &guard);
    unlock(guard);
    lock(log_lock);
    unlock(log_lock);
    data = 2; /* data-race */
    return unused;
}

int main(void) {
    pthread_t first = spawn(write_first), second = spawn(write_second);
    await_step(1);
    if (twin()) {
        await_blocked(2);
        pthread_cond_signal(&condition);
    }
    join(first);
    join(second);
    return 0;
}
