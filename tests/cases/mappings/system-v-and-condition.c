/* expect: none */
/* twin: data-race */
/* Each process attaches a segment, and a condition in it hands a value over, late in the twin. */
#define _GNU_SOURCE
#include "shared.h"

#include <sys/shm.h>

struct mailbox {
    pthread_mutex_t mutex;
    pthread_cond_t filled;
    bool is_full;
    int letter;
};
static int segment;

static void child(void) {
    struct mailbox *box = shmat(segment, NULL, 0);
    box->letter = 1;
    lock(box->mutex);
    box->is_full = true;
    pthread_cond_signal(&box->filled);
    unlock(box->mutex);
    if (twin())
        box->letter = 2; /* data-race */
    shmdt(box);
}

int main(void) {
    segment = shmget(IPC_PRIVATE, PAGE, 0600);
    struct mailbox *box = shmat(segment, NULL, 0);
    shmctl(segment, IPC_RMID, NULL);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_cond_init(&box->filled, &attributes);
    init_shared_mutex(&box->mutex);
    pid_t other = in_child(child);
    lock(box->mutex);
    while (!box->is_full)
        pthread_cond_wait(&box->filled, &box->mutex);
    unlock(box->mutex);
    check(box->letter != 0); /* data-race */
    reap(other);
    return 0;
}
