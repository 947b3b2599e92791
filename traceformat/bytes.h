/* Numbers as bytes: varints, and columns that keep bytes of equal weight together. */
#ifndef SNARL_TRACEFORMAT_BYTES_H
#define SNARL_TRACEFORMAT_BYTES_H

#include "support/vector.h"

#include <stdbool.h>

struct packer {
    VECTOR(uint8_t) bytes;
    VECTOR(size_t) breaks; /* offsets at which the statistics of the bytes change */
};

void pack_bytes(struct packer *packer, const void *bytes, size_t length);
void pack_varint(struct packer *packer, uint64_t number);
void pack_break(struct packer *packer);
/* The count, the width in bytes, then all lowest bytes, all second bytes, and so on. */
void pack_column(struct packer *packer, const uint64_t *numbers, size_t count);
void packer_clear(struct packer *packer);
void packer_free(struct packer *packer);

/* After a failure, everything reads as zero or empty. */
struct unpacker {
    const uint8_t *next, *end;
    bool failed;
};

typedef VECTOR(uint64_t) number_column;

/* NULL on failure. */
const uint8_t *unpack_bytes(struct unpacker *unpacker, uint64_t length);
uint64_t unpack_varint(struct unpacker *unpacker);
/* Fails unless the number is below `end`. */
uint32_t unpack_below(struct unpacker *unpacker, uint64_t end);
/* Fails on more than `most` numbers. Puts `padding` zeros after them, which are not counted. */
void unpack_column(struct unpacker *unpacker, number_column *column, size_t most, size_t padding);

#endif
