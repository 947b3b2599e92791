/* A thread keeps opening a library that is loaded already, and so does each forked child. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

static atomic_bool done;

static void *reopen(void *unused) {
    while (!done)
        dlclose(dlopen("libc.so.6", RTLD_NOW));
    return unused;
}

int main(void) {
    pthread_t other;
    pthread_create(&other, NULL, reopen, NULL);
    int status = 0;
    for (int i = 0; i < 100 && status == 0; i++) {
        if (fork() == 0) {
            alarm(10);
            _exit(dlopen("libc.so.6", RTLD_NOW) == NULL);
        }
        wait(&status);
    }
    done = 1;
    pthread_join(other, NULL);
    return status != 0;
}
