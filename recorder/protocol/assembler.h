/* What snarl-cc tells its assembler. */
#ifndef SNARL_PROTOCOL_ASSEMBLER_H
#define SNARL_PROTOCOL_ASSEMBLER_H

/* Set if clang is to assemble, as it would have without snarl-cc: its command, a word to a line. */
#define CLANG_VARIABLE "SNARL_CC_CLANG"

#endif
