/* expect: none */
/* twin: data-race */
/* A second program opens a named semaphore and memory. The twin reads before it waits. */
#define _GNU_SOURCE
#include "shared.h"

#include <stdio.h>

static int answer(const char *name) {
    int *values = map_shared(shm_open(name, O_RDWR, 0), PAGE, 0);
    values[0] = 1; /* data-race */
    sem_post(sem_open(name, 0));
    values[1] = 1;
    return 0;
}

int main(int count, char **arguments) {
    if (count > 1)
        return answer(arguments[1]);
    char name[32], command[4096];
    snprintf(name, sizeof name, "/snarl-case-%d", getpid());
    snprintf(command, sizeof command, "'%s' %s", arguments[0], name);
    int file = shm_open(name, O_RDWR | O_CREAT, 0600);
    check(ftruncate(file, PAGE) == 0);
    volatile int *values = map_shared(file, PAGE, 0);
    sem_t *done = sem_open(name, O_CREAT, 0600, 0);
    FILE *other = popen(command, "r");
    if (!twin())
        sem_wait(done);
    int early = values[0]; /* data-race */
    pclose(other);
    sem_close(done);
    sem_unlink(name);
    shm_unlink(name);
    return early > values[1];
}
