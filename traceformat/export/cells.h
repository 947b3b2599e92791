/* Divides memory into cells that every access covers either whole or not at all, so that a form
 * with only named variables can say which accesses overlap. A cell lies inside one 8-byte word. */
#ifndef SNARL_TRACEFORMAT_EXPORT_CELLS_H
#define SNARL_TRACEFORMAT_EXPORT_CELLS_H

#include "support/map.h"

/* A zeroed one is empty. It describes one address space. */
struct cells {
    struct map pages;
};

void cells_free(struct cells *cells);

/* First, for every access. */
void cells_note(struct cells *cells, uint64_t address, uint64_t size);

/* Where the cell that starts at `address` ends. */
uint64_t cells_end(const struct cells *cells, uint64_t address);

/* Starts a new life of the noted words in this range. */
void cells_renew(struct cells *cells, uint64_t address, uint64_t size);
uint32_t cells_life(const struct cells *cells, uint64_t address);

#endif
