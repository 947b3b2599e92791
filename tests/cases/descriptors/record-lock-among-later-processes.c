/* expect: none */
/* twin: data-race */
/* Locks on a file order two processes, neither of which was the first to take one, and then that
 * first one. The twin's second child takes none. */
#include "../pair.h"

#include <stdio.h>
#include <sys/wait.h>

static void lock_file(int file, int command) {
    check(lockf(file, command, 0) == 0);
}

int main(void) {
    int file = fileno(tmpfile()), status;
    volatile int *data =
        mmap(NULL, 2 * sizeof *data, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    lock_file(file, F_LOCK);
    lock_file(file, F_ULOCK);
    if (fork() == 0) {
        lock_file(file, F_LOCK);
        data[1] = 1;
        data[0] = 1; /* data-race */
        lock_file(file, F_ULOCK);
        reach_step(1);
        return 0;
    }
    if (fork() == 0) {
        await_step(1);
        if (!twin())
            lock_file(file, F_LOCK);
        return data[0] != 1; /* data-race */
    }
    await_step(1);
    lock_file(file, F_LOCK);
    check(data[1] == 1);
    lock_file(file, F_ULOCK);
    check(wait(&status) > 0 && status == 0);
    return wait(&status) < 0 || status != 0;
}
