/* Finds out which code is instrumented. Every instrumented function that calls another starts by
 * calling __tsan_func_entry, so its machine code refers to the slot that holds that address. */
#ifndef SNARL_BINARY_HOOK_CALLS_H
#define SNARL_BINARY_HOOK_CALLS_H

#include "recorder/binary/elf_file.h"

bool module_calls_hooks(Elf *elf);

/* The address of the slot, or 0 if there is none or the machine code is of an unknown kind. */
uint64_t find_entry_hook_slot(Elf *elf);

/* The slot through which the linker's stub at `address` jumps, or 0. */
uint64_t slot_of_stub(Elf *elf, uint64_t address);

bool function_calls_hook(Elf *elf, const struct elf_symbol *function, uint64_t slot);

#endif
