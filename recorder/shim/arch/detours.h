/* Diverts every call of a function, also those from its own module, which no interposer sees. The
 * function's first instructions make way for a jump, and run elsewhere. */
#ifndef SNARL_ARCH_DETOURS_H
#define SNARL_ARCH_DETOURS_H

#include "recorder/shim/arch/patching.h"

#pragma GCC visibility push(hidden)

enum { MOST_DETOURS = 256 };

/* The detours of one module. They can run from detours_seal() on. */
struct detours {
    struct detour *items;
    size_t count;
    uintptr_t entries[MOST_DETOURS];
};

/* Prepares a detour like `model` for the function of `size` bytes at `start`, unless it has one or
 * is too short to do anything but jump or return. False if its code does not allow it. */
bool detours_add(struct detours *detours, uintptr_t start, size_t size, const struct detour *model);

/* Whether a call of the function reaches a detour, or does nothing but return. */
bool detours_cover(const struct detours *detours, uintptr_t start, size_t size);

/* Puts them all to work; no other thread may be running their functions. False if the system does
 * not let code be changed. */
bool detours_seal(struct detours *detours);

#pragma GCC visibility pop

#endif
