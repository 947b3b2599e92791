/* The parts of an instruction's word, for the files that know aarch64. */
#ifndef SNARL_BINARY_AARCH64_ENCODING_H
#define SNARL_BINARY_AARCH64_ENCODING_H

#include "recorder/binary/data_flow.h"

/* Most instructions take the last number for a register that is always 0. */
enum { FRAME_POINTER = 29, LINK_REGISTER, STACK_POINTER, ZERO_REGISTER = STACK_POINTER };

/* Where the numbers of registers begin, by their names in the manual. */
enum { RD = 0, RN = 5, RA = 10, RM = 16 };

static inline bool fits(uint32_t word, uint32_t mask, uint32_t bits) {
    return (word & mask) == bits;
}

static inline uint32_t field(uint32_t word, unsigned start, unsigned bits) {
    return word >> start & ((UINT32_C(1) << bits) - 1);
}

static inline int32_t signed_field(uint32_t word, unsigned start, unsigned bits) {
    int32_t sign = INT32_C(1) << (bits - 1);
    return ((int32_t)field(word, start, bits) ^ sign) - sign;
}

static inline unsigned register_at(uint32_t word, unsigned start) {
    return field(word, start, 5);
}

/* In a register_set, the flags have the bit of the stack pointer, and the vectors those above. */
#define BIT(number) ((register_set)1 << (number))
#define FLAGS BIT(STACK_POINTER)
#define VECTOR_BIT(number) BIT(REGISTER_COUNT + (number))
#define CHANGED_BY_CALLS ((BIT(19) - 1) | BIT(LINK_REGISTER))

/* Returns a bit for each general register that the instruction may change. */
uint32_t read_data_flow(uint32_t word, struct data_flow *flow);

#endif
