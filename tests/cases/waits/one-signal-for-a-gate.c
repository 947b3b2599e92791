/* expect: lost-wakeup */
/* twin: none */
/* A gate is opened with one signal. The second thread finds it open, but could have waited too. The
 * twin broadcasts. */
#include "../case.h"

MUTEX(mutex);
static pthread_cond_t opened = PTHREAD_COND_INITIALIZER;
static int is_open;

static void *pass(void *arg) {
    lock(mutex);
    reach_step(1);
    while (!is_open)
        pthread_cond_wait(&opened, &mutex); /* lost-wakeup */
    unlock(mutex);
    return arg;
}

static void *pass_late(void *arg) {
    await_step(2);
    return pass(arg);
}

int main(void) {
    bool is_twin = getenv("TWIN") != NULL;
    pthread_t early = spawn(pass), late = spawn(pass_late);
    await_step(1);
    lock(mutex);
    is_open = 1;
    if (is_twin)
        pthread_cond_broadcast(&opened);
    else
        pthread_cond_signal(&opened);
    unlock(mutex);
    reach_step(2);
    join(early);
    join(late);
    return 0;
}
