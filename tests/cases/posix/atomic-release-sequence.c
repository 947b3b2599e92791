/* expect: none */
/* twin: data-race */
/* Another thread's updates continue a release sequence. In the twin its store ends that, but not
 * its own. */
#include "../pair.h"

#include <stdatomic.h>

static atomic_int flag;
static volatile int early, late;

static void *publish(void *unused) {
    early = 1; /* data-race */
    atomic_store_explicit(&flag, 1, memory_order_release);
    reach_step(1);
    return unused;
}

static void *pass_on(void *unused) {
    await_step(1);
    late = 1;
    atomic_fetch_add_explicit(&flag, 1, memory_order_release);
    if (twin())
        atomic_store_explicit(&flag, 9, memory_order_relaxed);
    reach_step(2);
    return unused;
}

int main(void) {
    pthread_t first = spawn(publish), second = spawn(pass_on);
    await_step(2);
    check(flag > 1);
    late = 2;
    early = 2; /* data-race */
    join(first);
    join(second);
    return 0;
}
