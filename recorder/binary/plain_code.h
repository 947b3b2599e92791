/* Finds out what code without instrumentation can do to other threads, by following every path from
 * the place where a thread entered it. It needs no symbols. */
#ifndef SNARL_BINARY_PLAIN_CODE_H
#define SNARL_BINARY_PLAIN_CODE_H

#include "recorder/binary/imports.h"

enum code_effects {
    /* It writes memory besides its stack, or reads what its caller may have written. */
    EFFECT_PASSES_DATA = 1,
    EFFECT_ATOMIC = 2, /* it has an atomic instruction or a futex call */
    /* It uses memory, and its module has atomics: a store may be an unlock, a load an acquire. */
    EFFECT_MAY_ORDER = 4,
};

/* The effects of calling `*entry`. If that is a linker's stub, it becomes the function. */
unsigned effects_of_call(struct imports *imports, struct code_address *entry);

/* Those of the code around a callback that returns to `place`. */
unsigned effects_around_callback(struct imports *imports, struct code_address place);

#endif
