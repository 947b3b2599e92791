/* One detour, and its machine code. Each processor's folder has these functions. */
#ifndef SNARL_ARCH_PATCHING_H
#define SNARL_ARCH_PATCHING_H

#include "recorder/shim/arch/arch.h"

#include <stdbool.h>

#pragma GCC visibility push(hidden)

enum { DETOUR_ARGUMENTS = 6, DETOUR_CODE_BYTES = 80 };

/* Stands for any function whose arguments are that many integers or pointers, or fewer. */
typedef uintptr_t any_function(uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t);

struct detoured_call {
    uintptr_t arguments[DETOUR_ARGUMENTS];
    uintptr_t other_registers[2];
    uintptr_t result; /* to be left alone if the function has none */
    const struct detour *detour;
    uintptr_t caller;
};

struct detour {
    /* Returns false to let the function itself answer the call. */
    bool (*handle)(struct detoured_call *call);
    any_function *original;
    const char *arguments; /* these two are for the handler */
    const void *context;
    uint8_t code[DETOUR_CODE_BYTES];
};

static inline bool jump_reaches(uintptr_t from, uintptr_t target) {
    return target - from + JUMP_REACH < 2 * (uintptr_t)JUMP_REACH;
}

/* The bytes at a function's start that an indirect call must still find. Its entry is after them.
 */
size_t patch_landing_pad(uintptr_t start, size_t size);

/* Sets the detour's `code` and `original`. False if the function's code does not allow it. */
bool patch_write_detour(struct detour *detour, const uint8_t *entry, size_t size);

/* Overwrites JUMP_BYTES. */
void patch_divert(uint8_t *entry, const struct detour *detour);
bool patch_is_diverted(const uint8_t *entry);

/* Of code that is shorter than JUMP_BYTES: where it ends by jumping to, or 0. */
uintptr_t patch_final_target(const uint8_t *code, size_t size);

#pragma GCC visibility pop

#endif
