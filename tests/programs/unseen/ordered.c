/* Each variable is correctly shared, by means that only code without instrumentation shows. */
#include "../../cases/pair.h"
#include "library.h"

#include <linux/futex.h>

int by_spin_lock, by_pointer, by_stack, by_pool, by_assembly, by_futex;
static int word, assembly_word, futex_word;
static struct node *top, node;
static void (*volatile acquire)(int *) = spin_acquire, (*volatile release)(int *) = spin_release;

UNSEEN int exchange(int value) {
#ifdef __x86_64__
    __asm__ volatile("xchgl %0, %1" : "+r"(value), "+m"(assembly_word) : : "memory");
    return value;
#else
    int old, has_failed;
    __asm__ volatile("1: ldaxr %w0, %2; stlxr %w1, %w3, %2; cbnz %w1, 1b"
                     : "=&r"(old), "=&r"(has_failed), "+Q"(assembly_word)
                     : "r"(value)
                     : "memory");
    return old;
#endif
}

UNSEEN void call_futex(long operation, long value) {
    unseen_call4(SYS_futex, (long)&futex_word, operation, value, 0);
}

static void *count(void *unused) {
    for (int i = 0; i < 500; i++) {
        spin_acquire(&word);
        by_spin_lock++;
        spin_release(&word);
    }
    return unused;
}

static void *count_by_pointer(void *unused) {
    acquire(&word);
    by_pointer++;
    release(&word);
    return unused;
}

static void *count_by_assembly(void *unused) {
    while (exchange(1))
        continue;
    by_assembly++;
    exchange(0);
    return unused;
}

static void *push(void *unused) {
    by_stack = 1;
    stack_push(&top, &node);
    return unused;
}

static void *pop(void *unused) {
    while (stack_pop(&top) == NULL)
        continue;
    by_stack++;
    return unused;
}

static void *wake(void *unused) {
    await_blocked(1);
    by_futex = 1;
    unseen_set(&futex_word);
    call_futex(FUTEX_WAKE_PRIVATE, 1);
    return unused;
}

static void *sleep_until_woken(void *unused) {
    reach_step(1);
    while (!unseen_load(&futex_word))
        call_futex(FUTEX_WAIT_PRIVATE, 0);
    by_futex++;
    return unused;
}

static void task(void) {
    by_pool++;
}

int main(void) {
    side_by_side(count, count);
    side_by_side(count_by_pointer, count_by_pointer);
    side_by_side(count_by_assembly, count_by_assembly);
    side_by_side(pop, push);
    side_by_side(wake, sleep_until_woken);
    pool_start();
    by_pool = 1;
    pool_submit(task);
    pool_finish();
    check(by_pool == 2);
    return 0;
}
