/* Finds the variables that a function can name. Each unit and function is read once, when it is
 * first asked about, and the types of its globals then go into the trace. */
#ifndef SNARL_BINARY_SCOPES_H
#define SNARL_BINARY_SCOPES_H

#include "recorder/binary/data_types.h"

struct declaration {
    Dwarf_Die entry;
    uint32_t line;     /* 0 for a global */
    uint32_t previous; /* 1 + the index of another with the same name and scope, or 0 */
};

/* Set `symbols`; the rest starts zeroed. */
struct scopes {
    struct trace_symbols *symbols;
    struct map type_numbers;
    struct map read; /* the modules, and the addresses of the entries of units and functions */
    VECTOR(struct declaration) declarations;
    struct map by_name; /* a hash of scope and name -> 1 + the index of the last */
};

/* A function, as scopes_enter() has read it. */
struct scope {
    uint32_t module;
    const void *function, *unit;
};

/* `function` may be an inlined call. */
struct scope scopes_enter(struct scopes *scopes, uint32_t module, Dwarf_Die function);

/* The type of the local variable or parameter that `name` means on `line`; of the global. */
bool scopes_find_local(const struct scopes *scopes, struct scope scope, const char *name,
                       uint32_t line, struct data_type *type);
bool scopes_find_global(const struct scopes *scopes, struct scope scope, const char *name,
                        struct data_type *type);

void scopes_free(struct scopes *scopes);

#endif
