/* expect: none */
/* needs: glib-2.0 */
/* No recorded read shows this hand-over, so no schedule may put the second section first. */
#include "../case.h"
#include "twin.h"

#include <glib.h>

static GMutex mutex;
static GQueue jobs = G_QUEUE_INIT;
static int job;

static void *producer(void *unused) {
    job = 1;
    g_mutex_lock(&mutex);
    g_queue_push_tail(&jobs, &job);
    g_mutex_unlock(&mutex);
    reach_step(1);
    return unused;
}

int main(void) {
    pthread_t thread = spawn(producer);
    await_step(1);
    g_mutex_lock(&mutex);
    int *taken = g_queue_pop_head(&jobs);
    g_mutex_unlock(&mutex);
    CHECK(*taken);
    join(thread);
}
