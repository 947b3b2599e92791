/* What all of the recorder's programs know of the processor. Its code is in the folders of
 * shim/arch and binary that are named after the first word of `cc -dumpmachine`. */
#ifndef SNARL_PROTOCOL_PROCESSOR_H
#define SNARL_PROTOCOL_PROCESSOR_H

#include <stdint.h>

#if defined __x86_64__

#define PROCESSOR_NAME "x86-64"
#define PROCESSOR_ELF_MACHINE EM_X86_64
#define PROCESSOR_RELOCATION(name) R_X86_64_##name
enum { ADDRESS_BITS = 47, DWARF_STACK_POINTER = 7, HAS_MARKERS = 1 };
/* The marker of a call needs a register that its callee may not use. A structure that is passed or
 * returned has no hooks; a large one is then copied by a call. */
#define PROCESSOR_GCC_OPTIONS "-fno-plt -fno-ipa-ra -mmemcpy-strategy=libcall:-1:noalign"
/* It vectorises before it instruments, and has no hooks for wide accesses. */
#define PROCESSOR_CLANG_OPTIONS "-fno-plt -mprefer-vector-width=128"
#define PROCESSOR_LAST_OPTIONS ""
#define PROCESSOR_BLIND_SPOT NULL

#elif defined __aarch64__

#define PROCESSOR_NAME "aarch64"
#define PROCESSOR_ELF_MACHINE EM_AARCH64
#define PROCESSOR_RELOCATION(name) R_AARCH64_##name
enum { ADDRESS_BITS = 48, DWARF_STACK_POINTER = 31, HAS_MARKERS = 0 };
#define PROCESSOR_GCC_OPTIONS ""
#define PROCESSOR_CLANG_OPTIONS ""
/* Only a call of a stub names its import in one instruction. */
#define PROCESSOR_LAST_OPTIONS "-fplt"
#define PROCESSOR_BLIND_SPOT                                                                       \
    "ran on aarch64, where snarl does not see the order that inline assembly or a plain library "  \
    "without an adapter makes, so races across those may be false. Nor does it check copies of "   \
    "structures by value, or follow what a read decides, so it may predict less"

#else
#error "The recorder supports x86-64 and aarch64 only"
#endif

/* A program's addresses, with their sizes added, stay at or below this. */
#define ADDRESS_LIMIT (UINT64_C(1) << ADDRESS_BITS)

/* aarch64 has larger ones too, which the collector refuses. */
enum { PAGE_BYTES = 4096 };

#endif
