/* expect: potential-deadlock */
/* Main withdraws the last job before the worker looks. `first < end` holds in the other order too.
 */
#include "../case.h"

MUTEX(pending_lock);
MUTEX(finished_lock);
static int first, end = 4, finished;

static void *worker(void *unused) {
    await_step(1);
    lock(pending_lock);
    while (first < end) {
        first++;
        unlock(pending_lock);
        lock(finished_lock);
        finished++;
        lock(pending_lock); /* potential-deadlock */
        unlock(finished_lock);
    }
    unlock(pending_lock);
    return unused;
}

int main(void) {
    pthread_t thread = spawn(worker);
    lock(pending_lock);
    lock(finished_lock); /* potential-deadlock */
    if (first < end) {
        end--;
        finished++;
    }
    unlock(finished_lock);
    unlock(pending_lock);
    reach_step(1);
    join(thread);
    return finished != 4;
}
