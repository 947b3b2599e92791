/* Helpers for the cases on shared memory. */
#ifndef SHARED_H
#define SHARED_H

#include "../pair.h"

#include <sys/wait.h>

enum { PAGE = 65536 };

/* Of anonymous memory if `file` is -1. */
static inline void *map_shared(int file, size_t size, off_t offset) {
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_SHARED | (file < 0 ? MAP_ANONYMOUS : 0), file, offset);
    check(start != MAP_FAILED);
    return start;
}

static inline int new_file(off_t size) {
    int file = memfd_create("shared", 0);
    check(ftruncate(file, size) == 0);
    return file;
}

static inline void init_shared_mutex(pthread_mutex_t *mutex) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(mutex, &attributes);
}

static inline pid_t in_child(void (*body)(void)) {
    pid_t child = fork();
    if (child == 0) {
        body();
        _exit(0);
    }
    return child;
}

static inline void reap(pid_t child) {
    int status;
    check(waitpid(child, &status, 0) == child && status == 0);
}

#endif
