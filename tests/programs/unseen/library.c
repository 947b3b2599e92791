#include "library.h"

#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

void spin_acquire(int *word) {
    while (__atomic_exchange_n(word, 1, __ATOMIC_ACQUIRE))
        sched_yield();
}

void spin_release(int *word) {
    __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}

void stack_push(struct node **top, struct node *node) {
    do
        node->next = __atomic_load_n(top, __ATOMIC_RELAXED);
    while (!__sync_bool_compare_and_swap(top, node->next, node));
}

/* For one consumer. */
struct node *stack_pop(struct node **top) {
    struct node *node;
    do
        node = __atomic_load_n(top, __ATOMIC_ACQUIRE);
    while (node != NULL && !__sync_bool_compare_and_swap(top, node, node->next));
    return node;
}

static void (*pending)(void);
static int submitted, finished;

static void raise_flag(int *flag) {
    __atomic_store_n(flag, 1, __ATOMIC_RELEASE);
    syscall(SYS_futex, flag, FUTEX_WAKE_PRIVATE, 1);
}

static void lower_flag(int *flag) {
    while (!__atomic_load_n(flag, __ATOMIC_ACQUIRE))
        syscall(SYS_futex, flag, FUTEX_WAIT_PRIVATE, 0, NULL);
    __atomic_store_n(flag, 0, __ATOMIC_RELAXED);
}

static void *work(void *unused) {
    lower_flag(&submitted);
    pending();
    raise_flag(&finished);
    return unused;
}

void pool_start(void) {
    pthread_t worker;
    pthread_create(&worker, NULL, work, NULL);
    pthread_detach(worker);
}

void pool_submit(void (*task)(void)) {
    pending = task;
    raise_flag(&submitted);
}

void pool_finish(void) {
    lower_flag(&finished);
}

int log_level = 1;

void log_line(const char *text) {
    if (log_level > 0)
        fprintf(stderr, "log: %s\n", text);
}

int sum_of(const int *numbers, int count) {
    int sum = 0;
    while (count-- > 0)
        sum += numbers[count];
    return sum;
}
