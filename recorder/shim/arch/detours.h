/* Diverts every call of a function, also those from its own module, which no interposer sees. The
 * function's first instructions make way for a jump, and run elsewhere. */
#ifndef SNARL_ARCH_DETOURS_H
#define SNARL_ARCH_DETOURS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

enum { DETOUR_ARGUMENTS = 6, DETOUR_CODE_BYTES = 80, MOST_DETOURS = 256 };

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
