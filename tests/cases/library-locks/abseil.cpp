/* expect: potential-deadlock */
/* needs: absl_synchronization */
#include <absl/synchronization/mutex.h>
#include <pthread.h>

#include "../order.h"

static absl::Mutex a, b;

static void *backwards(void *unused) {
    await_step(1);
    b.Lock();
    a.Lock(); /* potential-deadlock */
    a.Unlock();
    b.Unlock();
    return unused;
}

int main(void) {
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); /* it would abort */
    pthread_t thread;
    pthread_create(&thread, NULL, backwards, NULL);
    a.Lock();
    b.Lock(); /* potential-deadlock */
    b.Unlock();
    a.Unlock();
    reach_step(1);
    pthread_join(thread, NULL);
}
