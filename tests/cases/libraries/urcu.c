/* expect: none */
/* twin: data-race|use-after-free */
/* needs: liburcu-memb */
/* The twin does not wait for a grace period. */
#include "../case.h"
#include "twin.h"

#include <urcu/urcu-memb.h>

static struct version {
    struct rcu_head head;
    volatile int value;
} * current;

static struct version *publish(void) {
    struct version *version = malloc(sizeof *version);
    version->value = 1;
    return rcu_xchg_pointer(&current, version);
}

static void reclaim(struct rcu_head *head) {
    free(head);
}

static void *reader(void *unused) {
    urcu_memb_register_thread();
    for (int step = 1; step <= 3; step += 2) {
        await_step(step);
        urcu_memb_read_lock();
        CHECK(rcu_dereference(current)->value); /* data-race|use-after-free */
        urcu_memb_read_unlock();
        reach_step(step + 1);
    }
    urcu_memb_unregister_thread();
    return unused;
}

int main(void) {
    pthread_t thread = spawn(reader);
    urcu_memb_register_thread();
    publish();
    reach_step(1);
    await_step(2);
    struct version *old = publish();
    if (!IS_TWIN)
        urcu_memb_synchronize_rcu();
    free(old); /* data-race|use-after-free */
    reach_step(3);
    await_step(4);
    urcu_memb_call_rcu(&publish()->head, reclaim);
    urcu_memb_barrier();
    urcu_memb_unregister_thread();
    join(thread);
}
