/* See ../markers.h. Those around inline assembly keep all registers. Those around a call may change
 * x17, and x16 unless it brings the target. */
#ifndef SNARL_ARCH_AARCH64_MARKERS_H
#define SNARL_ARCH_AARCH64_MARKERS_H

#include <stdint.h>
#include <sys/auxv.h>

#define KEEPS_VECTORS __attribute__((target("general-regs-only")))

/* `pushed` is what the caller has put on the stack without telling the unwinder. The hint is the
 * landing pad of an indirect call. */
__asm__(".pushsection .text\n"
        ".macro begin_marker name, pushed=0\n"
        "  .globl snarl_mark_\\name; .type snarl_mark_\\name, %function; .p2align 4\n"
        "  snarl_mark_\\name: .cfi_startproc; .cfi_def_cfa_offset \\pushed; hint 34\n"
        ".endm\n"
        ".macro each_general move\n"
        "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18\n"
        "    \\move x\\n, [sp, 24 + 8 * \\n]\n"
        "  .endr\n"
        ".endm\n"
        ".macro end_marker name, marker, target\n"
        "  stp x29, x30, [sp, -176]!; .cfi_adjust_cfa_offset 176\n"
        "  .cfi_rel_offset x29, 0; .cfi_rel_offset x30, 8\n"
        "  mov x29, sp; each_general str; mrs x0, nzcv; str x0, [sp, 16]\n"
        "  mov w0, \\marker; mov x1, \\target; bl crossing_mark\n"
        "  ldr x0, [sp, 16]; msr nzcv, x0; each_general ldr\n"
        "  ldp x29, x30, [sp], 176; .cfi_adjust_cfa_offset -176\n"
        "  .cfi_restore x29; .cfi_restore x30\n"
        "  ret; .cfi_endproc; .size snarl_mark_\\name, . - snarl_mark_\\name\n"
        ".endm\n"
        ".macro end_call_marker name\n"
        "  str x0, [sp, -16]!; .cfi_adjust_cfa_offset 16\n"
        "  adrp x17, known_code; add x17, x17, :lo12:known_code; and x0, x16, 0xfff8\n"
        "  ldr x17, [x17, x0]; eor x17, x17, x16\n"
        "  ldr x0, [sp], 16; .cfi_adjust_cfa_offset -16\n"
        "  cbnz x17, 1f; ret\n"
        "  1: end_marker \\name, 0, x16\n"
        ".endm\n"

        "begin_marker named_call\n"
        "  ldr w16, [x30]; sbfiz x16, x16, 2, 26; add x16, x16, x30\n"
        "end_call_marker named_call\n"

        "begin_marker call\n"
        "end_call_marker call\n"

        "begin_marker assembly, 16\n"
        "end_marker assembly, 1, x30\n"

        "begin_marker return\n"
        "  adrp x17, :gottprel:has_crossed; ldr x17, [x17, :gottprel_lo12:has_crossed]\n"
        "  mrs x16, tpidr_el0; ldrb w16, [x16, x17]\n"
        "  cbnz w16, 1f; ret\n"
        "1: end_marker return, 2, xzr\n"

        "begin_marker assembly_end, 16\n"
        "end_marker assembly_end, 2, xzr\n"

        ".macro each_vector move, name, unit:vararg\n"
        "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, "
        "21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31\n"
        "    \\move \\name\\n, [sp, \\n\\unit]\n"
        "  .endr\n"
        ".endm\n"
        ".macro each_predicate move\n"
        "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n"
        "    \\move p\\n, [x29, \\n - 16, mul vl]\n"
        "  .endr\n"
        ".endm\n"
        ".macro each_scalable move\n"
        "  each_vector \\move, z, +0, mul vl; each_predicate \\move\n"
        ".endm\n"
        ".arch_extension sve\n"
        ".type call_saving_vectors, %function\n"
        "call_saving_vectors: .cfi_startproc\n"
        "  stp x29, x30, [sp, -16]!; .cfi_def_cfa_offset 16\n"
        "  .cfi_rel_offset x29, 0; .cfi_rel_offset x30, 8\n"
        "  mov x29, sp; .cfi_def_cfa_register x29; cbnz x3, 1f\n"
        "  sub sp, sp, 512; each_vector str, q, *16; blr x2; each_vector ldr, q, *16; b 2f\n"
        "  1: addvl sp, sp, -2; addvl sp, sp, -32; each_scalable str; blr x2; each_scalable ldr\n"
        "  2: mov sp, x29; ldp x29, x30, [sp], 16; .cfi_def_cfa sp, 0\n"
        "  .cfi_restore x29; .cfi_restore x30\n"
        "  ret; .cfi_endproc; .size call_saving_vectors, . - call_saving_vectors\n"
        ".popsection");

/* With SVE, the registers are longer, and there are predicates too. */
__attribute__((visibility("hidden"))) void
call_saving_vectors(uintptr_t first, unsigned second, void (*function)(uintptr_t, unsigned),
                    unsigned long has_sve);

KEEPS_VECTORS static inline void call_keeping_vectors(void (*function)(uintptr_t, unsigned),
                                                      uintptr_t first, unsigned second) {
    call_saving_vectors(first, second, function, getauxval(AT_HWCAP) & HWCAP_SVE);
}

#endif
