/* See ../processor.h. */
#ifndef SNARL_PROTOCOL_AARCH64_PROCESSOR_H
#define SNARL_PROTOCOL_AARCH64_PROCESSOR_H

#define PROCESSOR_NAME "aarch64"
#define PROCESSOR_ELF_MACHINE EM_AARCH64
#define PROCESSOR_RELOCATION(name) R_AARCH64_##name

enum { ADDRESS_BITS = 48, LARGEST_PAGE_BYTES = 65536, DWARF_STACK_POINTER = 31 };

#define PROCESSOR_GCC_OPTIONS ""
/* An outlined function takes calls away from their markers. */
#define PROCESSOR_CLANG_OPTIONS "-mno-outline"
/* Only a call of a stub names its import in one instruction. The entries of a jump table are just
 * wide enough for the code without markers, and overflow unnoticed. */
#define PROCESSOR_LAST_OPTIONS "-fplt -fno-jump-tables"

/* A marker begins with `movk xzr, #N`, which does nothing. N is this plus its length in words. */
enum { MARKER_SIGNATURE = 0x5a00 };

#endif
