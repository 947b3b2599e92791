/* As much of machine code as it takes to follow a function's paths and its calls of other modules.
 * All that depends on the processor is behind this, in a folder for each. */
#ifndef SNARL_BINARY_INSTRUCTION_H
#define SNARL_BINARY_INSTRUCTION_H

#include "recorder/binary/elf_file.h"

enum operation { OP_OTHER, OP_LOAD, OP_CALL, OP_JUMP, OP_BRANCH, OP_RETURN, OP_TRAP };

enum operand {
    OPERAND_ABSENT,
    OPERAND_CODE,     /* at `address` */
    OPERAND_REGISTER, /* `source` */
    OPERAND_GLOBAL,   /* memory at `address` */
    OPERAND_PRIVATE,  /* memory on the stack, or thread-local */
    OPERAND_POINTER,  /* any other memory */
};

/* What the compilers make of accesses for which they may have no hook. */
enum bulk {
    BULK_NONE,
    BULK_LOADED_PART, /* as in the copy of a structure */
    BULK_STORED_PART,
    BULK_COPY, /* a whole one, which has no operand */
    BULK_WIDE, /* of a long double, or a vector of more than 16 bytes */
};

enum instruction_traits {
    IS_ATOMIC = 1,
    CALLS_KERNEL = 2,
    NAMES_FUTEX = 4, /* it loads the number of that system call */
    ONLY_READS = 8,  /* its operand; known for the common ones */
    MAKES_FRAME = 16,
    USES_FRAME = 32, /* its operand is private only if the function has made a frame */
    IS_MARKER = 64,  /* a call that snarl-cc added. It keeps the registers, and is an OP_OTHER */
    HAS_TWO_PARTS = 128, /* of its bulk */
};

enum { REGISTER_COUNT = 32, LONGEST_INSTRUCTION = 15 };

struct instruction {
    enum operation operation;
    enum operand operand;
    enum bulk bulk;
    uint64_t address;
    uint32_t changed;            /* a bit for each register in which it may put a pointer */
    uint8_t source, destination; /* registers; the latter of OP_LOAD */
    uint8_t length;
    uint8_t traits;
};

/* The addresses that the instructions so far have put into registers, on a processor that takes
 * several to name an operand. It starts zeroed, and the caller may clear bits of `known`. */
struct held_addresses {
    uint32_t known, private; /* a bit for each register */
    uint64_t globals[REGISTER_COUNT];
};

static inline enum operand operand_within(const struct instruction *instruction, bool has_frame) {
    return (instruction->traits & USES_FRAME) && !has_frame ? OPERAND_POINTER
                                                            : instruction->operand;
}

/* Decodes the start of the `size` bytes at `code`, which run at `address`. False if they are no
 * instruction. */
bool decode_instruction(struct held_addresses *held, const unsigned char *code, uint64_t size,
                        uint64_t address, struct instruction *instruction);

/* The slots that the dynamic linker fills with the address of the symbol named, in no order. None
 * in a file for another processor. */
elf_symbols elf_import_slots(Elf *elf);

/* The slot through which the linker's stub at `address` jumps, or 0. */
uint64_t slot_of_stub(Elf *elf, uint64_t address);

/* Whether the function refers to the slot, itself or through a stub. */
bool function_uses_slot(Elf *elf, const struct elf_symbol *function, uint64_t slot);

#endif
