/* Tells through which slot, such as an import's, a call or jump goes. */
#ifndef SNARL_BINARY_SLOT_CALLS_H
#define SNARL_BINARY_SLOT_CALLS_H

#include "recorder/binary/instruction.h"
#include "recorder/binary/module.h"

/* The global that each register was last loaded from: clang keeps imports in registers. It starts
 * zeroed. */
struct loaded_slots {
    uint64_t by_register[REGISTER_COUNT];
};

/* Takes a function's instructions in turn. */
static inline void loaded_slots_step(struct loaded_slots *loaded, const struct instruction *next) {
    if (next->operation == OP_LOAD)
        loaded->by_register[next->destination] =
            next->operand == OPERAND_GLOBAL ? next->address : 0;
}

/* If no function is there, as slot_of_stub(); else 0. */
static inline uint64_t module_stub_slot(struct module *module, uint64_t address) {
    uint64_t slot = slot_of_stub(module->elf, address);
    return slot != 0 && module_function_at(module, address) == NULL ? slot : 0;
}

/* 0 if it goes through none. */
static inline uint64_t slot_of_transfer(struct module *module, const struct loaded_slots *loaded,
                                        const struct instruction *transfer) {
    switch (transfer->operand) {
    case OPERAND_GLOBAL:
        return transfer->address;
    case OPERAND_REGISTER:
        return transfer->operation == OP_CALL ? loaded->by_register[transfer->source] : 0;
    case OPERAND_CODE:
        return module_stub_slot(module, transfer->address);
    default:
        return 0;
    }
}

#endif
