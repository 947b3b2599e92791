/* expect: none */
/* twin: data-race */
/* A process's lock on a file orders another process. The twin's child takes none. */
#include "../pair.h"

#include <stdio.h>
#include <sys/wait.h>

int main(void) {
    int file = fileno(tmpfile()), status;
    volatile int *data =
        mmap(NULL, sizeof *data, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (fork() == 0) {
        await_step(1);
        check(twin() || lockf(file, F_LOCK, 0) == 0);
        return *data != 1; /* data-race */
    }
    check(lockf(file, F_LOCK, 0) == 0);
    *data = 1; /* data-race */
    close(file);
    reach_step(1);
    return wait(&status) < 0 || status != 0;
}
