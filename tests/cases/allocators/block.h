/* The blocks that these cases allocate. */
#ifndef BLOCK_H
#define BLOCK_H

enum { CELLS = 12, BYTES = CELLS * sizeof(long) };

#endif
