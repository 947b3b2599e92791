/* Where an instruction takes its values from, and where it puts them. Only the common instructions
 * are known. All that depends on the processor is behind this, in a folder for each. */
#ifndef SNARL_BINARY_DATA_FLOW_H
#define SNARL_BINARY_DATA_FLOW_H

#include "recorder/binary/instruction.h"

/* A bit for each register, and one for the flags. */
typedef uint64_t register_set;

enum { ARGUMENT_REGISTERS = 6 };

extern const struct calling_convention {
    register_set arguments[ARGUMENT_REGISTERS]; /* whole numbers and pointers, in order */
    register_set all_arguments, results, preserved, whole_result;
    unsigned prologue; /* a function makes its frame within so many instructions */
} calling_convention;

enum computation {
    COMPUTES_UNKNOWN,
    COMPUTES_VALUE,
    COMPUTES_ADDRESS, /* of its memory operand */
    COMPUTES_ZERO,
    COMPUTES_CONSTANT, /* other than 0 */
    /* These three are also the conditions of branches. */
    COMPUTES_IS_ZERO, /* true if its input is 0, or if the flags say "equal" */
    COMPUTES_IS_NONZERO,
    COMPUTES_ORDER, /* any other condition */
};

enum memory_base { BASE_OTHER, BASE_STACK_POINTER, BASE_FRAME_POINTER };

struct data_flow {
    register_set inputs, outputs; /* each output may depend on each input */
    register_set deciding;        /* for an address, or a trap */
    int32_t displacement;
    int32_t stack_change; /* after the memory operand is found */
    uint8_t computation, base;
    uint8_t size; /* of the memory operand; for a load, at most */
    bool loads, stores, is_indexed;
};

/* As decode_instruction(). */
bool decode_data_flow(struct held_addresses *held, const unsigned char *code, uint64_t size,
                      uint64_t address, struct instruction *instruction, struct data_flow *flow);

#endif
