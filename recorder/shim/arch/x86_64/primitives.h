/* See arch.h. */
#ifndef SNARL_ARCH_X86_64_PRIMITIVES_H
#define SNARL_ARCH_X86_64_PRIMITIVES_H

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>
#include <ucontext.h>
#include <unwind.h>

enum { CACHE_LINE_BYTES = 64, HAS_TOTAL_STORE_ORDER = 1, JUMP_BYTES = 5, JUMP_REACH = 1 << 30 };

#define CONDITION_VERSION "GLIBC_2.3.2"

#define SAVE_FRAME_POINTER() __asm__ volatile("" : : : "rbp")

static inline long kernel_call(long number, long a, long b, long c, long d, long e, long f) {
    register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

static inline void spin_pause(void) {
    __builtin_ia32_pause();
}

static inline void prefetch_for_write(const void *address) {
    __asm__("prefetchw %0" : : "m"(*(const char *)address));
}

static inline __uint128_t swap_if128(volatile __uint128_t *address, __uint128_t expected,
                                     __uint128_t value) {
    uint64_t low = (uint64_t)expected, high = (uint64_t)(expected >> 64);
    __asm__ volatile("lock cmpxchg16b %0"
                     : "+m"(*address), "+a"(low), "+d"(high)
                     : "b"((uint64_t)value), "c"((uint64_t)(value >> 64))
                     : "cc", "memory");
    return (__uint128_t)high << 64 | low;
}

static inline uintptr_t untagged(uintptr_t address) {
    return address;
}

static inline uintptr_t frame_record(struct _Unwind_Context *frame) {
    (void)frame;
    return 0;
}

static inline uintptr_t return_address_place(struct _Unwind_Context *caller, uintptr_t record) {
    return _Unwind_GetCFA(caller) - sizeof record;
}

static inline uintptr_t return_address_at(uintptr_t place) {
    return *(const uintptr_t *)place;
}

static inline uintptr_t context_stack(const ucontext_t *context) {
    return (uintptr_t)context->uc_mcontext.gregs[REG_RSP];
}

/* glibc scrambles the pointer with a secret that lies in the thread's control block. */
static inline uintptr_t jump_stack(const struct __jmp_buf_tag *place) {
    uintptr_t stack = (uintptr_t)place->__jmpbuf[6];
    __asm__("ror $17, %0; xor %%fs:0x30, %0" : "+r"(stack) : : "cc");
    return stack;
}

/* It lies just above the return address, and is passed to every handler, whatever its type says. */
static inline const ucontext_t *kernel_signal_context(uintptr_t callers_stack, uintptr_t caller,
                                                      const void *third_argument) {
    (void)caller;
    return (uintptr_t)third_argument == callers_stack ? third_argument : NULL;
}

static inline uintptr_t interrupted_address(const ucontext_t *context) {
    return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
}

#endif
