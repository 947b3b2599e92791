/* Looks up code addresses in DWARF. A unit is indexed when an address first falls into it. */
#ifndef SNARL_BINARY_DEBUG_INFO_H
#define SNARL_BINARY_DEBUG_INFO_H

#include "support/vector.h"

#include <elfutils/libdw.h>

struct place {
    const char *symbol; /* of the function, or NULL */
    char *function;     /* owned; its name, if that does not follow from `symbol`; or NULL */
    Dwarf_Die *unit;
    Dwarf_Die entry;  /* of the function or inlined call; its `addr` is NULL if there is none */
    const char *file; /* as the unit's line table has it, or NULL */
    uint32_t line, column;
    uint32_t function_line; /* where the function starts, or 0 */
};

typedef VECTOR(struct place) places;

struct debug_info;

/* Takes over `dwarf`. NULL if that is. */
struct debug_info *debug_info_open(Dwarf *dwarf);
void debug_info_close(struct debug_info *info);

/* The place in the function around `address`, then that in each inlined call, the innermost last.
 * Empty if the address is unknown. */
places debug_info_places(struct debug_info *info, uint64_t address);

/* Where the compiler ran, which a prefix map may have made relative; or NULL. */
const char *unit_directory(Dwarf_Die *unit);

#endif
