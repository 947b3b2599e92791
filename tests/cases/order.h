/* Puts the threads and forked processes of a test program in an order that snarl cannot see and
 * that load cannot upset. One thread reaches a numbered step, and others await it.
 *
 * Memory is touched only by loads and stores in assembly that the processor keeps in order, and
 * the kernel is called directly. All is inlined, since a call of code without instrumentation would
 * make a critical section opaque.
 *
 * A steered run needs another order. With LOOSE_ORDER in the environment, waits soon give up. */
#ifndef ORDER_H
#define ORDER_H

#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define UNSEEN static inline __attribute__((always_inline))

enum { NAP_MICROSECONDS = 500, LOOSE_NAPS = 200, ORDER_STEPS = 16, LARGEST_PAGE = 65536 };

/* A page of its own, which children share. */
static struct __attribute__((aligned(LARGEST_PAGE))) {
    char is_loose;
    char is_reached[ORDER_STEPS];
    char reached_by[ORDER_STEPS][32]; /* the thread's folder in /proc */
} order_page;

#ifdef __x86_64__
UNSEEN char unseen_load(const void *place) {
    char value;
    __asm__ volatile("movb (%1), %0" : "=q"(value) : "r"(place) : "memory");
    return value;
}

UNSEEN void unseen_set(void *flag) {
    __asm__ volatile("movb $1, (%0)" : : "r"(flag) : "memory");
}

UNSEEN long unseen_call4(long number, long first, long second, long third, long fourth) {
    register long r10 __asm__("r10") = fourth;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(first), "S"(second), "d"(third), "r"(r10)
                     : "rcx", "r11", "memory");
    return number;
}

#define UNSEEN_PUT(to, from) __asm__ volatile("movq %1, %0" : "=m"(to) : "r"(from))
#define UNSEEN_GET(to, from) __asm__ volatile("movq %1, %0" : "=r"(to) : "m"(from))
#else
/* snarl would see the order of an acquiring load, or of a `dmb` in a function without hooks. */
UNSEEN char unseen_load(const void *place) {
    char value;
    __asm__ volatile("ldrb %w0, [%1]; dsb ish" : "=r"(value) : "r"(place) : "memory");
    return value;
}

UNSEEN void unseen_set(void *flag) {
    __asm__ volatile("dsb ish; strb %w1, [%0]" : : "r"(flag), "r"(1) : "memory");
}

UNSEEN long unseen_call4(long number, long first, long second, long third, long fourth) {
    register long x8 __asm__("x8") = number, x0 __asm__("x0") = first, x1 __asm__("x1") = second;
    register long x2 __asm__("x2") = third, x3 __asm__("x3") = fourth;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
    return x0;
}

#define UNSEEN_PUT(to, from) __asm__ volatile("str %1, %0" : "=m"(to) : "r"(from))
#define UNSEEN_GET(to, from) __asm__ volatile("ldr %0, %1" : "=r"(to) : "m"(from))
#endif

UNSEEN long unseen_call(long number, long first, long second, long third) {
    return unseen_call4(number, first, second, third, 0);
}

__attribute__((constructor(101))) static void share_order_page(void) {
    if (mmap(&order_page, sizeof order_page, PROT_READ | PROT_WRITE,
             MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
        abort();
    if (getenv("LOOSE_ORDER") != NULL)
        unseen_set(&order_page.is_loose);
    unseen_set(&order_page.is_reached[0]);
}

/* For the body of a loop that polls. Its length decides nothing. */
UNSEEN void nap(void) {
    usleep(NAP_MICROSECONDS);
}

#define NAP_UNTIL(condition)                                                                       \
    for (int naps = 0; !(condition) && naps < LOOSE_NAPS;                                          \
         naps += unseen_load(&order_page.is_loose))                                                \
    nap()

UNSEEN void reach_step(int step) {
    unseen_call4(SYS_readlinkat, AT_FDCWD, (long)"/proc/thread-self",
                 (long)order_page.reached_by[step], sizeof order_page.reached_by[step] - 1);
    unseen_set(&order_page.is_reached[step]);
}

/* Step 0 is the program's start. */
UNSEEN void await_step(int step) {
    NAP_UNTIL(unseen_load(&order_page.is_reached[step]));
}

/* Closes the folder. */
UNSEEN long open_within(long folder, const char *name) {
    long file = unseen_call(SYS_openat, folder, (long)name, O_RDONLY | O_CLOEXEC);
    unseen_call(SYS_close, folder, 0, 0);
    return file;
}

/* Asleep, or gone. The file reads "ID (NAME) STATE ...", and a name may hold parentheses. */
UNSEEN bool is_at_rest(const char *thread) {
    char start[32], state = 0;
    long processes = unseen_call(SYS_openat, AT_FDCWD, (long)"/proc", O_RDONLY | O_CLOEXEC);
    long file = open_within(open_within(processes, thread), "stat");
    long length = unseen_call(SYS_read, file, (long)start, sizeof start);
    unseen_call(SYS_close, file, 0, 0);
    for (long i = 0; i + 2 < length; i++)
        if (unseen_load(&start[i]) == ')')
            state = unseen_load(&start[i + 2]);
    return length < 0 || state == 'S';
}

/* Waits until the thread that reached the step is in a call that blocks, or has ended. */
UNSEEN void await_blocked(int step) {
    NAP_UNTIL(unseen_load(&order_page.is_reached[step]) && is_at_rest(order_page.reached_by[step]));
}

/* A folder has two links, and one for each folder in it. Counts up to 125. */
UNSEEN int count_threads(void) {
    struct stat threads;
    if (unseen_call(SYS_newfstatat, AT_FDCWD, (long)"/proc/self/task", (long)&threads) != 0)
        abort();
    return unseen_load(&threads.st_nlink) - 2;
}

/* Waits until the process has no more threads than that. Unlike a join, it orders nothing. */
UNSEEN void await_threads_left(int count) {
    NAP_UNTIL(count_threads() <= count);
}

#endif
