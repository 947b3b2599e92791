/* See arch.h. */
#ifndef SNARL_ARCH_AARCH64_PRIMITIVES_H
#define SNARL_ARCH_AARCH64_PRIMITIVES_H

#include <setjmp.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unwind.h>

enum { CACHE_LINE_BYTES = 64, HAS_TOTAL_STORE_ORDER = 0, JUMP_BYTES = 4, JUMP_REACH = 1 << 27 };

#define CONDITION_VERSION "GLIBC_2.17"

#define SAVE_FRAME_POINTER() __asm__ volatile("" : : "r"(__builtin_frame_address(0)))

static inline long kernel_call(long number, long a, long b, long c, long d, long e, long f) {
    register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
    register long x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e;
    register long x5 __asm__("x5") = f;
    __asm__ volatile("svc 0"
                     : "+r"(x0)
                     : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                     : "memory");
    return x0;
}

static inline void spin_pause(void) {
    __asm__ volatile("yield");
}

static inline void prefetch_for_write(const void *address) {
    __builtin_prefetch(address, 1);
}

/* The pair was read as one only if the store succeeds, so a mismatch writes back what it saw. */
static inline __uint128_t swap_if128(volatile __uint128_t *address, __uint128_t expected,
                                     __uint128_t value) {
    uint64_t low, high, new_low, new_high;
    uint32_t has_failed;
    __asm__ volatile("1: ldaxp %0, %1, %5\n"
                     "cmp %0, %6; ccmp %1, %7, 0, eq\n"
                     "csel %2, %8, %0, eq; csel %3, %9, %1, eq\n"
                     "stlxp %w4, %2, %3, %5; cbnz %w4, 1b"
                     : "=&r"(low), "=&r"(high), "=&r"(new_low), "=&r"(new_high), "=&r"(has_failed),
                       "+Q"(*address)
                     : "r"((uint64_t)expected), "r"((uint64_t)(expected >> 64)),
                       "r"((uint64_t)value), "r"((uint64_t)(value >> 64))
                     : "cc", "memory");
    return (__uint128_t)high << 64 | low;
}

/* Loads and stores ignore the top byte. */
static inline uintptr_t untagged(uintptr_t address) {
    return address & UINTPTR_MAX >> 8;
}

/* A function saves its return address in the record that x29 points to, after its caller's x29. */
static inline uintptr_t frame_record(struct _Unwind_Context *frame) {
    return _Unwind_GetGR(frame, 29);
}

static inline uintptr_t return_address_place(struct _Unwind_Context *caller, uintptr_t record) {
    uintptr_t place = record + sizeof record;
    return place < _Unwind_GetCFA(caller) ? place : 0;
}

/* The hint is XPACLRI, which strips a signature, and does nothing on processors that make none. */
static inline uintptr_t return_address_at(uintptr_t place) {
    register uintptr_t address __asm__("x30") = *(const uintptr_t *)place;
    __asm__("hint 7" : "+r"(address));
    return address;
}

static inline uintptr_t context_stack(const ucontext_t *context) {
    return context->uc_mcontext.sp;
}

/* glibc scrambles the pointer by an exclusive or with a secret, which a buffer of our own shows. */
static inline uintptr_t jump_stack(const struct __jmp_buf_tag *place) {
    enum { STACK_WORD = 13 };
    jmp_buf own;
    (void)_setjmp(own);
    uintptr_t stack;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    return place->__jmpbuf[STACK_WORD] ^ own->__jmpbuf[STACK_WORD] ^ stack;
}

/* It is passed only with SA_SIGINFO. But a handler always returns to `mov x8, #rt_sigreturn`, and
 * has the signal's information and then its context on top of the stack. */
static inline const ucontext_t *kernel_signal_context(uintptr_t callers_stack, uintptr_t caller,
                                                      const void *third_argument) {
    (void)third_argument;
    if (*(const uint32_t *)caller != (0xd2800008 | SYS_rt_sigreturn << 5))
        return NULL;
    return (const ucontext_t *)(callers_stack + sizeof(siginfo_t));
}

static inline uintptr_t interrupted_address(const ucontext_t *context) {
    return context->uc_mcontext.pc;
}

#endif
