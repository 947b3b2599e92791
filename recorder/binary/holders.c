#include "recorder/binary/holders.h"

bool holders_are_empty(const struct holders *holders) {
    if ((holders->unequal | holders->equal) != 0)
        return false;
    for (size_t i = 0; i < HELD_SLOTS; i++)
        if (holders->slots[i].sense != SENSE_NONE)
            return false;
    return true;
}

enum sense holders_in_registers(const struct holders *holders, register_set registers) {
    return (holders->unequal & registers ? SENSE_UNEQUAL : 0) |
           (holders->equal & registers ? SENSE_EQUAL : 0);
}

void holders_set_registers(struct holders *holders, register_set registers, enum sense sense) {
    holders->unequal = (holders->unequal & ~registers) | (sense & SENSE_UNEQUAL ? registers : 0);
    holders->equal = (holders->equal & ~registers) | (sense & SENSE_EQUAL ? registers : 0);
}

static bool overlap(struct stack_slot one, struct stack_slot other) {
    return one.depth == other.depth && one.base == other.base &&
           (int64_t)one.offset + one.size > other.offset &&
           (int64_t)other.offset + other.size > one.offset;
}

enum sense holders_in_slot(const struct holders *holders, struct stack_slot slot) {
    enum sense sense = SENSE_NONE;
    for (size_t i = 0; i < HELD_SLOTS; i++)
        if (overlap(holders->slots[i], slot))
            sense |= holders->slots[i].sense;
    return sense;
}

bool holders_set_slot(struct holders *holders, struct stack_slot slot, enum sense sense) {
    struct stack_slot *free = NULL;
    for (struct stack_slot *held = holders->slots + HELD_SLOTS; held-- > holders->slots;) {
        if (overlap(*held, slot) && held->offset >= slot.offset &&
            held->offset - slot.offset + held->size <= slot.size)
            *held = (struct stack_slot){0};
        if (held->sense == SENSE_NONE)
            free = held;
    }
    slot.sense = (uint8_t)sense;
    if (sense != SENSE_NONE && free != NULL)
        *free = slot;
    return sense == SENSE_NONE || free != NULL;
}

bool holders_use_base(const struct holders *holders, unsigned depth, enum memory_base base) {
    for (size_t i = 0; i < HELD_SLOTS; i++)
        if (holders->slots[i].depth == depth && holders->slots[i].base == base)
            return true;
    return false;
}

void holders_drop_frame(struct holders *holders, unsigned depth) {
    for (size_t i = 0; i < HELD_SLOTS; i++)
        if (holders->slots[i].depth == depth)
            holders->slots[i] = (struct stack_slot){0};
}
