/* Two separate inversions, in a program that takes all locks through two layers of wrappers. A
 * third lies inside a function that is no wrapper, and is reached from two places. */
#include "../../cases/order.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t mutexes[8] = {[0 ... 7] = PTHREAD_MUTEX_INITIALIZER};

static void acquire(pthread_mutex_t *mutex) {
    if (pthread_mutex_lock(mutex) != 0)
        abort();
}

static void enter(int index) {
    acquire(&mutexes[index]);
}

static void leave(int first, int second) {
    pthread_mutex_unlock(&mutexes[second]);
    pthread_mutex_unlock(&mutexes[first]);
}

static void enter_both(int first, int second) {
    enter(first);
    enter(second); /* third */
}

static void *forwards(void *unused) {
    enter(0);
    enter(1); /* first */
    leave(0, 1);
    enter(2);
    enter(3); /* second */
    leave(2, 3);
    enter_both(4, 5);
    enter_both(6, 7);
    leave(6, 7);
    leave(4, 5);
    reach_step(1);
    return unused;
}

static void backwards(void) {
    enter(1);
    enter(0); /* first */
    leave(1, 0);
    enter(3);
    enter(2); /* second */
    leave(3, 2);
    enter_both(5, 4);
    leave(5, 4);
    enter_both(7, 6);
    leave(7, 6);
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, forwards, NULL);
    await_step(1);
    backwards();
    return pthread_join(thread, NULL);
}
