/* Usage: bugs NAME [SIZE] */
#include "bugs.h"

#include <stdio.h>
#include <string.h>

enum { THREAD_LIMIT = 256 };

static const struct {
    const char *name;
    void (*run)(int size);
} bugs[] = {
#define BUG(name) {#name, name##_bug},
#include "bugs.def"
#undef BUG
};

static struct thread {
    pthread_t handle;
    thread_body *body;
} threads[THREAD_LIMIT];
static int started, joined;

static void *run_thread(void *thread) {
    ((struct thread *)thread)->body();
    return NULL;
}

void start(int count, thread_body *body) {
    assert(started + count <= THREAD_LIMIT);
    for (int i = 0; i < count; i++) {
        struct thread *thread = &threads[started++];
        thread->body = body;
        if (pthread_create(&thread->handle, NULL, run_thread, thread) != 0)
            abort();
    }
}

void join_all(void) {
    while (joined < started)
        pthread_join(threads[joined++].handle, NULL);
}

int main(int argc, char **argv) {
    for (size_t i = 0; argc > 1 && i < sizeof bugs / sizeof *bugs; i++) {
        if (strcmp(argv[1], bugs[i].name) == 0) {
            bugs[i].run(argc > 2 ? (int)strtol(argv[2], NULL, 10) : 2);
            join_all();
            return 0;
        }
    }
    fputs("usage: bugs NAME [SIZE]\n", stderr);
    return 2;
}
