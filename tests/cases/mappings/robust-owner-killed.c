/* expect: none */
/* A child is killed with a robust mutex, and its parent takes over the mutex and the data. */
#define _GNU_SOURCE
#include "shared.h"

#include <errno.h>
#include <signal.h>

static struct {
    pthread_mutex_t mutex;
    int balance;
} * account;

static void child(void) {
    lock(account->mutex);
    account->balance++;
    reach_step(1);
    await_blocked(2);
    raise(SIGKILL);
}

int main(void) {
    account = map_shared(-1, PAGE, 0);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&account->mutex, &attributes);
    in_child(child);
    await_step(1);
    reach_step(2);
    check(lock(account->mutex) == EOWNERDEAD);
    pthread_mutex_consistent(&account->mutex);
    account->balance--;
    unlock(account->mutex);
    wait(NULL);
    return 0;
}
