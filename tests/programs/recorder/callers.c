/* Two callers reach the same lock calls at the same stack depth, in opposite orders. Only true
 * stacks tell them apart. */
#include "../../cases/case.h"

MUTEX(left);
MUTEX(right);

__attribute__((noinline)) static void take_both(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    lock(*outer);
    lock(*inner);
    unlock(*inner);
    unlock(*outer);
}

__attribute__((noinline)) static void rightwards(void) {
    take_both(&left, &right);
}

__attribute__((noinline)) static void leftwards(void) {
    take_both(&right, &left);
}

static void *one(void *unused) {
    rightwards();
    reach_step(1);
    return unused;
}

static void *other(void *unused) {
    await_step(1);
    rightwards();
    leftwards();
    return unused;
}

int main(void) {
    pthread_t threads[] = {spawn(one), spawn(other)};
    join(threads[0]);
    join(threads[1]);
    return 0;
}
