/* expect: potential-deadlock */
/* twin: none */
/* The child takes a mutex that another thread of the parent could have held at the fork. The twin's
 * fork handlers hold it across the fork. */
#include "../case.h"

#include <sys/wait.h>

MUTEX(journal);
static int entries;

static void take(void) {
    lock(journal);
}

static void give(void) {
    unlock(journal);
}

static void *note(void *arg) {
    lock(journal); /* potential-deadlock */
    entries++;
    unlock(journal);
    reach_step(1);
    return arg;
}

int main(void) {
    if (getenv("TWIN") != NULL)
        pthread_atfork(take, give, give);
    pthread_t thread = spawn(note);
    await_step(1);
    if (fork() == 0) {
        note(NULL);
        _exit(0);
    }
    int status;
    wait(&status);
    join(thread);
    return status != 0;
}
