/* What an instrumented module does without hooks, as sentences for the report. */
#ifndef SNARL_BINARY_BLIND_SPOTS_H
#define SNARL_BINARY_BLIND_SPOTS_H

#include "recorder/binary/module.h"

/* Starts zeroed. Each kind of blind spot is told of once. */
struct blind_spots {
    VECTOR(char *) notices; /* for the caller to take and deallocate() */
    unsigned told;
    struct map modules, functions; /* that were looked at, by the addresses of their names */
    struct map copy_hooks;         /* the slots of the hooks that come before a copy */
};

/* Looks at an instrumented function that ran, and the first time at its module. */
void blind_spots_visit(struct blind_spots *spots, const struct module *module,
                       const struct elf_symbol *function);

void blind_spots_free(struct blind_spots *spots);

#endif
