/* expect: none */
/* twin: data-race */
/* One child's exit releases its lock on a file, and another's closes its pipe. The twin asks for
 * neither. */
#include "../mappings/shared.h"

#include <stdio.h>

static int file, ends[2];
static volatile int *data;

static void hold_lock(void) {
    check(lockf(file, F_LOCK, 0) == 0);
    reach_step(1);
    data[0] = 1; /* data-race: lock */
    exit(0);
}

static void hold_pipe(void) {
    data[1] = 1; /* data-race: pipe */
}

int main(void) {
    char byte;
    file = fileno(tmpfile());
    data = map_shared(-1, PAGE, 0);
    pid_t first = in_child(hold_lock);
    await_step(1);
    check(twin() || lockf(file, F_LOCK, 0) == 0);
    data[0] = 2; /* data-race: lock */
    check(pipe(ends) == 0);
    pid_t second = in_child(hold_pipe);
    close(ends[1]);
    check(twin() || read(ends[0], &byte, 1) == 0);
    data[1] = 2; /* data-race: pipe */
    reap(first);
    reap(second);
    return 0;
}
