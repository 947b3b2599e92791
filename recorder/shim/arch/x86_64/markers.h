/* See ../markers.h. They keep all registers: those around a call but the flags, and after it %r11.
 */
#ifndef SNARL_ARCH_X86_64_MARKERS_H
#define SNARL_ARCH_X86_64_MARKERS_H

#include <cpuid.h>
#include <stdbool.h>
#include <stdint.h>

#define KEEPS_VECTORS __attribute__((target("general-regs-only")))

__asm__(".pushsection .text\n"
        ".macro begin_marker name\n"
        "  .globl snarl_mark_\\name; .type snarl_mark_\\name, @function; .p2align 4\n"
        "  snarl_mark_\\name: .cfi_startproc\n"
        ".endm\n"
        ".macro end_marker name, marker, target\n"
        "  push %rbp; .cfi_def_cfa_offset 16; .cfi_offset %rbp, -16\n"
        "  mov %rsp, %rbp; .cfi_def_cfa_register %rbp\n"
        "  pushf\n"
        "  .irp register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11\n push %\\register\n .endr\n"
        "  mov $\\marker, %edi; mov \\target, %rsi; and $-16, %rsp\n"
        "  call crossing_mark\n"
        "  lea -80(%rbp), %rsp\n"
        "  .irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax\n pop %\\register\n .endr\n"
        "  popf; pop %rbp; .cfi_def_cfa %rsp, 8\n"
        "  ret; .cfi_endproc; .size snarl_mark_\\name, . - snarl_mark_\\name\n"
        ".endm\n"

        "begin_marker call\n"
        "  mov %rax, -8(%rsp); mov %rdx, -16(%rsp)\n"
        "  lea known_code(%rip), %rax; mov %r11d, %edx; and $0xfff8, %edx\n"
        "  cmp %r11, (%rax, %rdx)\n"
        "  mov -8(%rsp), %rax; mov -16(%rsp), %rdx\n"
        "  jne 1f; ret\n"
        "1: end_marker call, 0, %r11\n"

        "begin_marker assembly\n"
        "end_marker assembly, 1, 8(%rbp)\n"

        "begin_marker return\n"
        "  mov has_crossed@gottpoff(%rip), %r11; cmpb $0, %fs:(%r11)\n"
        "  jne 1f; ret\n"
        "1: end_marker return, 2, $0\n"

        "begin_marker assembly_end\n"
        "end_marker assembly_end, 2, $0\n"
        ".popsection");

KEEPS_VECTORS static inline void call_keeping_vectors(void (*function)(uintptr_t, unsigned),
                                                      uintptr_t first, unsigned second) {
    enum { SSE_TO_AVX512 = 0xe6, AREA_WORDS = 336, HEADER_WORD = 64, HEADER_WORDS = 8 };
    static unsigned features;
    if (__atomic_load_n(&features, __ATOMIC_RELAXED) == 0) {
        unsigned a, b, c, d;
        __cpuid(1, a, b, c, d);
        __atomic_store_n(&features, c | 1, __ATOMIC_RELAXED);
    }
    bool has_xsave = __atomic_load_n(&features, __ATOMIC_RELAXED) & bit_OSXSAVE;
    _Alignas(64) volatile uint64_t area[AREA_WORDS];
    for (int i = 0; i < HEADER_WORDS; i++)
        area[HEADER_WORD + i] = 0;
    if (has_xsave)
        __asm__ volatile("xsave %0" : "+m"(area) : "a"(SSE_TO_AVX512), "d"(0) : "memory");
    else
        __asm__ volatile("fxsave %0" : "+m"(area) : : "memory");
    function(first, second);
    if (has_xsave)
        __asm__ volatile("xrstor %0" : : "m"(area), "a"(SSE_TO_AVX512), "d"(0) : "memory");
    else
        __asm__ volatile("fxrstor %0" : : "m"(area) : "memory");
}

#endif
