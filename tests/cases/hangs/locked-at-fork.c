/* expect: deadlock */
/* twin: none */
/* The child's copy of a held lock has no thread to release it. The twin's lock is shared, and the
 * parent's hold of it is not the child's. */
#include "../pair.h"

#include <sys/mman.h>
#include <sys/wait.h>

static pthread_mutex_t *mutex;

static void *fork_and_lock(void *unused) {
    if (fork() == 0) {
        lock(*mutex); /* deadlock */
        unlock(*mutex);
        _exit(0);
    }
    return unused;
}

int main(void) {
    mutex = mmap(NULL, sizeof *mutex, PROT_READ | PROT_WRITE,
                 MAP_ANONYMOUS | (twin() ? MAP_SHARED : MAP_PRIVATE), -1, 0);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes,
                                 twin() ? PTHREAD_PROCESS_SHARED : PTHREAD_PROCESS_PRIVATE);
    pthread_mutex_init(mutex, &attributes);
    lock(*mutex);
    if (twin())
        fork_and_lock(NULL);
    else
        join(spawn(fork_and_lock));
    unlock(*mutex);
    wait(NULL);
    return 0;
}
