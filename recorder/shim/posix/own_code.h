/* The shim's own calls reach its interposers too. */
#ifndef SNARL_POSIX_OWN_CODE_H
#define SNARL_POSIX_OWN_CODE_H

#include <stdbool.h>
#include <stdint.h>

/* The linker puts these around the shim's code. */
extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const char __etext[] __attribute__((visibility("hidden")));

static inline bool is_shim_code(uintptr_t address) {
    return address >= (uintptr_t)__ehdr_start && address < (uintptr_t)__etext;
}

#endif
