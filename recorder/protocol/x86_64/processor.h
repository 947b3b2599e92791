/* See ../processor.h. */
#ifndef SNARL_PROTOCOL_X86_64_PROCESSOR_H
#define SNARL_PROTOCOL_X86_64_PROCESSOR_H

#define PROCESSOR_NAME "x86-64"
#define PROCESSOR_ELF_MACHINE EM_X86_64
#define PROCESSOR_RELOCATION(name) R_X86_64_##name

enum { ADDRESS_BITS = 47, LARGEST_PAGE_BYTES = 4096, DWARF_STACK_POINTER = 7 };

/* The marker of a call needs a register that its callee may not use. A structure that is passed or
 * returned has no hooks; a large one is then copied by a call. */
#define PROCESSOR_GCC_OPTIONS "-fno-plt -fno-ipa-ra -mmemcpy-strategy=libcall:-1:noalign"
/* It vectorises before it instruments, and has no hooks for wide accesses. */
#define PROCESSOR_CLANG_OPTIONS "-fno-plt -mprefer-vector-width=128"
#define PROCESSOR_LAST_OPTIONS ""

#endif
