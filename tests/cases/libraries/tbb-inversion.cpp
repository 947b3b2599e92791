/* expect: potential-deadlock */
/* needs: tbb */
#include <pthread.h>
#include <tbb/spin_rw_mutex.h>

#include "../order.h"

static tbb::spin_rw_mutex a, b;

static void *backwards(void *unused) {
    await_step(1);
    b.lock();
    a.lock(); /* potential-deadlock */
    a.unlock();
    b.unlock();
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, backwards, NULL);
    a.lock();
    b.lock(); /* potential-deadlock */
    b.unlock();
    a.unlock();
    reach_step(1);
    pthread_join(thread, NULL);
}
