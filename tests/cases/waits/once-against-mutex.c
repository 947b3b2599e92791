/* expect: potential-deadlock */
/* twin: none */
/* A once's routine takes a mutex, and another thread passes the once while it holds that. In the
 * twin the routine has run before there are threads. */
#include "../case.h"

MUTEX(settings);
static pthread_once_t once = PTHREAD_ONCE_INIT;
static int loaded;

static void load(void) {
    lock(settings); /* potential-deadlock */
    loaded++;
    unlock(settings);
}

static void *reader(void *arg) {
    await_step(1);
    lock(settings);
    pthread_once(&once, load); /* potential-deadlock */
    unlock(settings);
    return arg;
}

int main(void) {
    if (getenv("TWIN") != NULL)
        pthread_once(&once, load);
    pthread_t thread = spawn(reader);
    pthread_once(&once, load);
    reach_step(1);
    join(thread);
    return loaded != 1;
}
