/* Puts an adapter's rows in front of a library's functions, once that library is loaded.
 *
 * The shim exports none of these names, so a program that probes for a library, or has a static
 * copy, finds what it would without snarl. Instead the library's own symbols are pointed at the
 * rows, and so are the references that the loader has already resolved. */
#ifndef SNARL_LIBRARIES_BINDING_H
#define SNARL_LIBRARIES_BINDING_H

#include "recorder/protocol/adapted_libraries.h"

#include <stdint.h>

/* In a name, this stands for the inline namespace that holds Abseil's version. */
#define VERSION_MARK "_V_"

struct binding {
    const char *name;
    void *row;      /* NULL for a function that rows only call */
    void *original; /* NULL while no library has the function */
    enum adapter adapter;
    uint32_t look; /* the last at which a library had it */
};

#define BOUND(symbol, in_front)                                                                    \
    ({                                                                                             \
        static struct binding binding_ __attribute__((section("shim_bindings"), aligned(8))) = {   \
            #symbol, in_front, NULL, ADAPTER, 0};                                                  \
        __atomic_load_n(&binding_.original, __ATOMIC_RELAXED);                                     \
    })

/* Changes a word of a loaded module, even a read-only one. Needs the loader's lock. */
void overwrite_word(const void *place, uintptr_t value);

#endif
