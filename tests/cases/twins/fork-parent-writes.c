/* expect: data-race */
/* It is the parent that writes what its other thread reads.
 * The twin of posix/fork-with-threads.c. */
#include "../case.h"

#include <sys/wait.h>

MUTEX(m);
static volatile int role;

static void take(void) {
    lock(m);
}
static void give(void) {
    unlock(m);
}

static void *reader(void *arg) {
    for (int i = 0; i < 2; i++) {
        if (role != 0) /* data-race */
            abort();
        reach_step(1);
        await_step(2);
    }
    take();
    give();
    return arg;
}

int main(void) {
    int status;
    pthread_atfork(take, give, give);
    pthread_t t1 = spawn(reader);
    await_step(1);
    pid_t child = fork();
    if (child == 0) {
        _exit(0);
    }
    role = 0; /* data-race */
    reach_step(2);
    waitpid(child, &status, 0);
    join(t1);
    return status != 0;
}
