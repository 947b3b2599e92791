/* Many threads nest the same locks in one order. Then the main thread takes two of them; with an
 * argument, the other way round. It waits its turn on a pipe that the recorder cannot see. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { THREADS = 100, LOCKS = 100 };

static pthread_mutex_t locks[LOCKS];
static int finished[2];

static void *take_all(void *unused) {
    for (int i = 0; i < LOCKS; i++)
        pthread_mutex_lock(&locks[i]); /* in order */
    for (int i = LOCKS - 1; i >= 0; i--)
        pthread_mutex_unlock(&locks[i]);
    if (syscall(SYS_write, finished[1], "", 1) != 1)
        abort();
    return unused;
}

static void take_two(int outer, int inner) {
    pthread_mutex_lock(&locks[outer]);
    pthread_mutex_lock(&locks[inner]); /* perhaps inverted */
    pthread_mutex_unlock(&locks[inner]);
    pthread_mutex_unlock(&locks[outer]);
}

int main(int argc, char **argv) {
    (void)argv;
    pthread_t threads[THREADS];
    if (pipe(finished) != 0)
        abort();
    for (int i = 0; i < LOCKS; i++)
        pthread_mutex_init(&locks[i], NULL);
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, take_all, NULL) != 0)
            abort();
    char byte;
    for (int i = 0; i < THREADS; i++)
        if (syscall(SYS_read, finished[0], &byte, 1) != 1)
            abort();
    take_two(argc > 1 ? 70 : 30, argc > 1 ? 30 : 70);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
