/* Looks up code addresses in DWARF. A unit is indexed when an address first falls into it. */
#ifndef SNARL_BINARY_DEBUG_INFO_H
#define SNARL_BINARY_DEBUG_INFO_H

#include "support/vector.h"

#include <libelf.h>

struct place {
    char *function, *file; /* owned; NULL if unknown */
    uint32_t line, column;
    uint32_t function_line; /* where the function starts, or 0 */
};

typedef VECTOR(struct place) places;

struct debug_info;

/* NULL if `elf`, which must outlive the result, has none. */
struct debug_info *debug_info_open(Elf *elf);
void debug_info_close(struct debug_info *info);

/* The place in the function around `address`, then that in each inlined call, the innermost last.
 * Empty if the address is unknown. */
places debug_info_places(struct debug_info *info, uint64_t address);

#endif
