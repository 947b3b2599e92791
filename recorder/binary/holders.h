/* The registers and stack slots that hold something computed from one value. */
#ifndef SNARL_BINARY_HOLDERS_H
#define SNARL_BINARY_HOLDERS_H

#include "recorder/binary/data_flow.h"

/* What it means if a holder is not 0. The bits of several inputs are joined. */
enum sense {
    SENSE_NONE = 0,    /* it holds nothing of the value */
    SENSE_UNEQUAL = 1, /* the value is not 0, or not what it was compared with */
    SENSE_EQUAL = 2,
    SENSE_ORDER = SENSE_UNEQUAL | SENSE_EQUAL, /* something else */
};

static inline enum sense sense_inverted(enum sense sense) {
    return (sense & SENSE_UNEQUAL ? SENSE_EQUAL : 0) | (sense & SENSE_EQUAL ? SENSE_UNEQUAL : 0);
}

/* Without padding, so that it can be hashed. */
struct stack_slot {
    int32_t offset;
    uint8_t depth, base, size;
    uint8_t sense;
};

enum { HELD_SLOTS = 8 };

struct holders {
    register_set unequal, equal;
    struct stack_slot slots[HELD_SLOTS]; /* a zeroed one is free */
};

bool holders_are_empty(const struct holders *holders);

enum sense holders_in_registers(const struct holders *holders, register_set registers);
void holders_set_registers(struct holders *holders, register_set registers, enum sense sense);

enum sense holders_in_slot(const struct holders *holders, struct stack_slot slot);
/* Returns false if there is no room for it. */
bool holders_set_slot(struct holders *holders, struct stack_slot slot, enum sense sense);

bool holders_use_base(const struct holders *holders, unsigned depth, enum memory_base base);
void holders_drop_frame(struct holders *holders, unsigned depth);

#endif
