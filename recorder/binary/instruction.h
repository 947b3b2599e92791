/* As much of an x86-64 instruction as it takes to follow a function's paths. */
#ifndef SNARL_BINARY_INSTRUCTION_H
#define SNARL_BINARY_INSTRUCTION_H

#include <stdbool.h>
#include <stdint.h>

enum operation { OP_OTHER, OP_LOAD, OP_CALL, OP_JUMP, OP_BRANCH, OP_RETURN, OP_TRAP };

enum operand {
    OPERAND_ABSENT,
    OPERAND_CODE,     /* at `address` */
    OPERAND_REGISTER, /* `source` */
    OPERAND_GLOBAL,   /* memory at `address` */
    OPERAND_PRIVATE,  /* memory on the stack, or thread-local */
    OPERAND_POINTER,  /* any other memory */
};

enum { REGISTER_COUNT = 16, LONGEST_INSTRUCTION = 15 };

struct instruction {
    enum operation operation;
    enum operand operand;
    uint64_t address;
    uint8_t source, destination; /* registers; the latter of OP_LOAD */
    uint8_t length;
};

/* Decodes the start of the `size` bytes at `code`, which run at `address`. False if they are no
 * instruction. */
bool decode_instruction(const unsigned char *code, uint64_t size, uint64_t address,
                        struct instruction *instruction);

#endif
