/* Finds out which code is instrumented. Every instrumented function that calls another starts by
 * calling __tsan_func_entry, so its machine code refers to the slot that holds that address. */
#ifndef SNARL_BINARY_HOOK_CALLS_H
#define SNARL_BINARY_HOOK_CALLS_H

#include "recorder/binary/elf_file.h"

bool module_calls_hooks(Elf *elf);

/* The address of the slot, or 0 if there is none or the machine code is of an unknown kind. */
uint64_t find_entry_hook_slot(Elf *elf);

#endif
