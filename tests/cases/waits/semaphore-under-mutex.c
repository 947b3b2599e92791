/* expect: potential-deadlock */
/* twin: none */
/* The starter waits for a service with the registry's mutex held, and the service registers itself
 * before it posts. In the twin it posts first. */
#include "../case.h"

MUTEX(registry);
static sem_t started;
static int services;

static void *service(void *arg) {
    bool is_twin = getenv("TWIN") != NULL;
    if (is_twin)
        sem_post(&started);
    lock(registry); /* potential-deadlock */
    services++;
    unlock(registry);
    reach_step(1);
    if (!is_twin)
        sem_post(&started);
    return arg;
}

int main(void) {
    sem_init(&started, 0, 0);
    pthread_t thread = spawn(service);
    await_step(1);
    lock(registry);
    sem_wait(&started); /* potential-deadlock */
    unlock(registry);
    join(thread);
    return services != 1;
}
