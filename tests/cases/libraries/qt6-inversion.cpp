/* expect: potential-deadlock */
/* needs: Qt6Core */
/* flags: -fPIC -std=c++17 */
#include <QMutex>
#include <pthread.h>

#include "../order.h"

static QMutex a, b;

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
