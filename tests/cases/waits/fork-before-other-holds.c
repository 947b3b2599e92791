/* expect: potential-deadlock */
/* twin: none */
/* The other thread takes the mutex only after the child has ended, but could have before the fork.
 * The twin's child makes the mutex anew. */
#include "../case.h"

#include <sys/wait.h>

MUTEX(journal);

static void *note(void *arg) {
    await_step(1);
    lock(journal);
    unlock(journal);
    return arg;
}

int main(void) {
    pthread_t thread = spawn(note);
    if (fork() == 0) {
        if (getenv("TWIN") != NULL)
            journal = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        lock(journal); /* potential-deadlock */
        unlock(journal);
        _exit(0);
    }
    int status;
    wait(&status);
    reach_step(1);
    join(thread);
    return status != 0;
}
